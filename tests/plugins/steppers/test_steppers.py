import numpy as np
import pytest

from fluxlab import InputError, TimeStepper
from fluxlab.case.options import Converter
from fluxlab.commands.check.steppers import measured_order
from support import cli, every, part


def built(table):
    return Converter().convert(table, TimeStepper, "stepper")


@pytest.mark.parametrize("pattern", [[1.0], [1.0, 0.3, 0.7]], ids=["even", "uneven"])
@pytest.mark.parametrize("name", every("stepper"))
def test_order_conditions_and_measured_order(name, pattern):
    stepper = built(part(name))
    tableau = stepper.tableau()
    assert tableau.order() == stepper.order
    np.testing.assert_allclose(tableau.a.sum(axis=1), tableau.c, atol=1e-15)
    # The leading error of dopri5 is made so small that the next term shows down to rounding.
    assert (
        -0.15
        < measured_order(stepper, pattern) - stepper.order
        < (1.3 if name == "dopri5" else 0.15)
    )


def test_a_tableau_of_fifth_order_is_known_as_one():
    # Butcher (1964), six stages.
    a = [[], ["1/4"], ["1/8", "1/8"], [0, "-1/2", 1], ["3/16", 0, 0, "9/16"]]
    a += [["-3/7", "2/7", "12/7", "-12/7", "8/7"]]
    assert built(part("butcher", a=a, b=[n / 90 for n in (7, 0, 32, 12, 32, 7)])).order == 5


def test_a_tableau_in_a_spec_is_the_method_that_it_spells():
    run = "run advection --json --scheme kontos+upwind+"
    spelt = cli(run + "butcher:a=[[0,0],[1,0]],b=[0.5,5e-1]").json()["errors"]["u"]
    assert spelt == pytest.approx(cli(run + "ssprk2").json()["errors"]["u"], rel=1e-9)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"a": [[1]], "b": [1]}, "explicit"), ({"b": [1, 1]}, "sum to 1"), ({"b": [1]}, "a row")],
)
def test_a_wrong_tableau_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        built(part("butcher", **options))
