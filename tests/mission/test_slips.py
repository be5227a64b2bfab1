"""A suggestion is made only for a likely slip."""

from zoneinfo import available_timezones

import pytest

import missionsim
from missionsim.engine.catalogue import scope_of
from missionsim.inputs.problems import likely_slip, suggest

SLIPS = """
duraton duration, durration duration, druation duration, duratiom duration, uration duration,
suration duration, DURATION duration, mas mass, masss mass, gian gain, masd mass, strat start,
eccentrisety eccentricity, centre_of_mass center_of_mass, semimajoraxis semi_major_axis,
Semi-Major-Axis semi_major_axis, maxRate max_rate, sunsyncronous sun_synchronous, x_rod rod_x,
rodx rod_x, rdo_x rod_x, rod rods, stations station, batteries battery, notes note, ids id,
inc inclination, lat latitude, lon longitude, arg_perigee argument_of_perigee,
maximum_rate max_rate, pointing pointing_error, nrlmsise nrlmsise00, EPS1 EPS-1, adc-012 ADC-12,
ACD-12 ADC-12, Denver America/Denver, America/Denvr America/Denver, cubsat.yaml cubesat.yaml,
wpi.yaml wpi-6u.yaml, sun_angle camera.sun_angle, comand command, set_mod set_mode
"""
OTHER_THINGS = """
longitude latitude, latitude longitude, altitude latitude, attitude altitude, min max,
min_rate max_rate, minimum maximum, ADC-12 ADC-13, ADC-1 ADC-12, ADC-1.2 ADC-12, 3.1 3.10, 3.1 3.1.1,
EPS-1 ADC-1, rod_x rod_y, rod_z rod_x, wheelx wheelz, wheelx wheel_y, hci_a hci_b, rate_x rate,
x y, aos los, mit2 mit3, j2 j4, uplink downlink, ascending descending, date rate, lower power,
node mode, format for, comment command, owner power, moon sun, enabled disabled, nominal normal,
rotation nutation, friction fraction, rod_power power, power rod_power, inertia initial,
attitude_error attitude_estimate_error, Etc/GMT+1 Etc/GMT-1, America/Boulder America/Denver,
sds5.yaml sds4.yaml, umbra_exit umbra_entry
"""


def pairs(text):
    return [pair.split() for pair in text.split(",")]


@pytest.mark.parametrize(("found", "meant"), pairs(SLIPS))
def test_a_slip_gets_a_suggestion(found, meant):
    assert suggest(found, ["epoch", meant]) == f"Did you mean {meant!r}?"


@pytest.mark.parametrize(("found", "choice"), pairs(OTHER_THINGS))
def test_another_word_or_number_gets_the_list(found, choice):
    assert likely_slip(found, [choice]) is None
    assert suggest(found, [choice]) == f"Choose from: {choice}."


def test_a_short_name_that_fits_several_is_no_slip():
    assert likely_slip("hci", ["hci_a", "hci_b"]) is None
    assert likely_slip("", ["hci_a"]) is None


def test_no_signal_or_event_is_taken_for_a_typing_error_of_another():
    scope = scope_of(missionsim.load("wpi-6u"))
    for names in (scope.signals, scope.events):
        for name in names:
            meant = likely_slip(name, set(names) - {name})
            assert meant is None or meant.startswith(name)


@pytest.mark.slow
def test_every_signal_is_found_with_any_one_letter_of_a_long_word_dropped():
    signals = scope_of(missionsim.load("wpi-6u")).signals
    for name in signals:
        first_word = name.replace(".", "_").split("_")[0]
        for i in range(len(first_word)) if len(first_word) >= 5 else ():
            typed = name[:i] + name[i + 1 :]
            if typed not in ("atitude", "ltitude"):  # Each is as near `altitude` as `latitude`.
                assert likely_slip(typed, signals) == name


def test_a_long_list_starts_with_the_choices_that_share_a_word():
    hint = suggest("Europe/Delft", sorted(available_timezones()))
    assert hint.startswith("Choose from: Europe/Amsterdam, ")
