from .engine.cauchy_kovalevskaya import evolve
from .engine.series import Series, derivative, evaluated, term
from .engine.stencils import gauss, polynomial, stencil_weights, translated
from .interfaces.boundary import BoundaryCondition, End
from .interfaces.component import Component, option
from .interfaces.errors import FluxlabError, FluxlabWarning, InputError, RunError, choose, warn
from .interfaces.flux import FluxScheme
from .interfaces.functions import Function, Profile, Signal
from .interfaces.model import HamiltonJacobi, Model
from .interfaces.problem import Problem, Snapshot, Step
from .interfaces.reconstruction import MAX_ORDER, Limiter, Reconstruction
from .interfaces.scheme import Recipe
from .interfaces.stepper import Operator, TimeStepper
from .interfaces.table import Table
from .interfaces.values import Array, State, Value, Vector, Waves, Window, dot
from .output.figures import axis_label
from .output.result import summary
from .registry.hooks import hookimpl
from .registry.plugins import register
from .study.catalogue import registered
from .study.compare import compare
from .study.plot import plot
from .study.run import run

__all__ = [
    "MAX_ORDER",
    "Array",
    "BoundaryCondition",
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
    "Problem",
    "Profile",
    "Recipe",
    "Reconstruction",
    "RunError",
    "Series",
    "Signal",
    "Snapshot",
    "State",
    "Step",
    "Table",
    "TimeStepper",
    "Value",
    "Vector",
    "Waves",
    "Window",
    "axis_label",
    "choose",
    "compare",
    "derivative",
    "dot",
    "evaluated",
    "evolve",
    "gauss",
    "hookimpl",
    "option",
    "plot",
    "polynomial",
    "register",
    "registered",
    "run",
    "stencil_weights",
    "summary",
    "term",
    "translated",
    "warn",
]
