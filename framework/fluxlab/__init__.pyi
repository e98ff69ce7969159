from .calculus.cauchy_kovalevskaya import evolve
from .calculus.eigenvectors import waves_of
from .calculus.series import Series, derivative, evaluated, term
from .calculus.stencils import gauss, polynomial, stencil_weights, translated
from .case.suite import Suite, Trial
from .interfaces.boundary import BoundaryCondition, End
from .interfaces.component import Component, option
from .interfaces.errors import (
    CheckError,
    FluxlabError,
    FluxlabWarning,
    InputError,
    RunError,
    choose,
    warn,
)
from .interfaces.flux import FluxScheme
from .interfaces.formula import formula
from .interfaces.functions import Function, Profile, Signal
from .interfaces.model import HamiltonJacobi, Model
from .interfaces.operator import Operator
from .interfaces.pair import Pair
from .interfaces.problem import Problem, Snapshot, Step
from .interfaces.reconstruction import MAX_ORDER, Limiter, Reconstruction
from .interfaces.scheme import Recipe
from .interfaces.stepper import TimeStepper
from .interfaces.table import Table
from .interfaces.values import Array, State, Value, Vector, Waves, Window, dot
from .output.figures import axis_label
from .output.result import open_result, summary
from .registry.hooks import hookimpl
from .registry.plugins import register
from .study.analyze import analyze
from .study.authoring.catalogue import registered
from .study.authoring.new_plugin import new_plugin
from .study.check import check
from .study.compare import compare
from .study.plot import plot
from .study.run import run
from .study.score.score import score
from .study.simulation import Simulation
from .study.sweep import sweep

__all__ = [
    "MAX_ORDER",
    "Array",
    "BoundaryCondition",
    "CheckError",
    "Component",
    "End",
    "FluxScheme",
    "FluxlabError",
    "FluxlabWarning",
    "Function",
    "HamiltonJacobi",
    "InputError",
    "Limiter",
    "Model",
    "Operator",
    "Pair",
    "Problem",
    "Profile",
    "Recipe",
    "Reconstruction",
    "RunError",
    "Series",
    "Signal",
    "Simulation",
    "Snapshot",
    "State",
    "Step",
    "Suite",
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
