from .basics.errors import (
    CheckError,
    FluxlabError,
    FluxlabWarning,
    InputError,
    RunError,
    choose,
    warn,
)
from .basics.pair import Pair
from .basics.values import Array, State, Value, Vector, Waves, Window, dot
from .calculus.series import Series, derivative, evaluated, term
from .calculus.stencils import gauss, polynomial, stencil_weights, translated
from .case.suite import Suite, Trial
from .commands.analyze.analyze import analyze
from .commands.catalogue.catalogue import registered
from .commands.check.check import check
from .commands.compare.compare import compare
from .commands.new_plugin.new_plugin import new_plugin
from .commands.plot.plot import plot
from .commands.run.run import run
from .commands.run.simulation import Simulation
from .commands.score.score import score
from .commands.sweep.sweep import sweep
from .equations.cauchy_kovalevskaya import evolve
from .equations.eigenvectors import waves_of
from .interfaces.boundary import BoundaryCondition, End
from .interfaces.component import Component, option
from .interfaces.flux import FluxScheme
from .interfaces.formula import formula
from .interfaces.functions import Function, Profile, Signal
from .interfaces.model import HamiltonJacobi, Model
from .interfaces.powers import (
    FaceMean,
    MovingFrame,
    NamedStencils,
    Preparation,
    SideData,
    StiffFriction,
    Supply,
)
from .interfaces.problem import Problem, Snapshot, Step
from .interfaces.reconstruction import MAX_ORDER, Limiter, Reconstruction
from .interfaces.scheme import Recipe
from .interfaces.stepper import TimeStepper
from .interfaces.table import Table
from .output.plots.labels import axis_label
from .output.results.result import open_result, summary
from .registry.hooks import hookimpl
from .registry.plugins import register
from .stepping.operator import Operator

__all__ = [
    "MAX_ORDER",
    "Array",
    "BoundaryCondition",
    "CheckError",
    "Component",
    "End",
    "FaceMean",
    "FluxScheme",
    "FluxlabError",
    "FluxlabWarning",
    "Function",
    "HamiltonJacobi",
    "InputError",
    "Limiter",
    "Model",
    "MovingFrame",
    "NamedStencils",
    "Operator",
    "Pair",
    "Preparation",
    "Problem",
    "Profile",
    "Recipe",
    "Reconstruction",
    "RunError",
    "Series",
    "SideData",
    "Signal",
    "Simulation",
    "Snapshot",
    "State",
    "Step",
    "StiffFriction",
    "Suite",
    "Supply",
    "Table",
    "TimeStepper",
    "Trial",
    "Value",
    "Vector",
    "Waves",
    "Window",
    "analyze",
    "axis_label",
    "check",
    "choose",
    "compare",
    "derivative",
    "dot",
    "evaluated",
    "evolve",
    "formula",
    "gauss",
    "hookimpl",
    "new_plugin",
    "open_result",
    "option",
    "plot",
    "polynomial",
    "register",
    "registered",
    "run",
    "score",
    "stencil_weights",
    "summary",
    "sweep",
    "term",
    "translated",
    "warn",
    "waves_of",
]
