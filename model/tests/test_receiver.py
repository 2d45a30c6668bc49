"""The WSPR receiver as a whole."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from seqdec import Model, SeqdecError, SeqdecWarning, WsprUnpacker, make_config, pack_wspr
from seqdec.receivers import Station, read_recording, receive_wspr, receiver, receiver_config, transmit_wspr
from seqdec.receivers.ghosts import without_ghosts

CALL = "K1ABC FN42 37"
LOUD = ["K1ABC FN42 37", "K2XYZ FN31 37", "K9XYZ EN50 37"]


def heard(*arguments, **options):
    return [spot.message for spot in receive_wspr(*arguments, **options)]


def compare_with_wsprd(folder, effort, truth):
    """For each spot that both have, how far ours is off. Also how many of our spots are confirmed, and how many not.

    A spot is confirmed if wsprd has its message in any of the recordings, which a false one would not be by chance.
    """
    plausible = {theirs["digest"] for theirs in truth if not theirs["suspect"]}
    differences = []
    confirmed = 0
    unconfirmed = 0
    unpacker = WsprUnpacker()
    for path in sorted(folder.glob("*.c2")):
        in_this_slot = {theirs["digest"]: theirs for theirs in truth if theirs["recording"] == path.stem}
        for spot in receive_wspr(read_recording(path), effort=effort, unpacker=unpacker):
            texts = (spot.message, WsprUnpacker().unpack(list(map(int, spot.bits))))
            digests = {hashlib.sha256(text.encode()).hexdigest()[:10] for text in texts}
            for digest in digests & in_this_slot.keys():
                theirs = in_this_slot[digest]
                assert not theirs["suspect"]
                differences.append([getattr(spot, name) - theirs[name] for name in ("frequency_hz", "dt", "snr_db")])
            if digests & plausible:
                confirmed += 1
            else:
                unconfirmed += 1
    return np.array(differences), confirmed, unconfirmed


@pytest.mark.quick("quick")
@pytest.mark.parametrize(
    ("effort", "least_shared", "least_confirmed", "most_unconfirmed"),
    [("normal", 135, 144, 9), ("quick", 131, 140, 5), ("deep", 135, 144, 9)],
    ids=["normal", "quick", "deep"],
)
def test_off_the_air_beside_wsprd(
    effort, least_shared, least_confirmed, most_unconfirmed, outside_folder, outside_data
):
    """A few stations are too weak for wsprd in every recording. False spots would add to those, so they are bounded."""
    truth = outside_data("wspr/spots.json")["spots"]
    differences, confirmed, unconfirmed = compare_with_wsprd(outside_folder / "wspr", effort, truth)
    agrees = np.abs(differences) <= [0.5, 0.2, 2]
    print(f"{effort}: {len(differences)} of wsprd's, {confirmed + unconfirmed} in all, {unconfirmed} unconfirmed")
    print(f"agree: {agrees.sum(0)}, {agrees.all(1).sum()}")
    assert len(differences) >= least_shared
    assert confirmed >= least_confirmed
    assert unconfirmed <= most_unconfirmed
    assert agrees.mean(axis=0).min() >= 0.9


def test_a_wav_gives_the_spots_of_its_c2(outside_folder):
    wav, c2 = (heard(read_recording(outside_folder / "wspr" / f"150426_0918.{it}")) for it in ("wav", "c2"))
    assert len(set(wav) & set(c2)) >= 9 and len(set(wav) ^ set(c2)) <= 2


def test_what_is_sent_is_what_is_reported(any_message):
    paths = [(1393, -5.5, -30, 0, 0), (1440, 7.5, -31, -3.8, 0), (1490.4, 0.3, 5, 1, 0.2), (1607, -1, -24, 2, 1)]
    stations = [Station(any_message(), *path) for path in paths]
    spots = receive_wspr(transmit_wspr(stations))
    assert [spot.message for spot in spots] == [station.message for station in stations]
    for spot, station in zip(spots, stations, strict=True):
        for name, tolerance in {"frequency_hz": 0.15, "dt": 0.08, "snr_db": 1.5, "drift_hz": 0.5}.items():
            assert getattr(spot, name) == pytest.approx(getattr(station, name), abs=tolerance)
    assert spots[1].coherence_s > 50 and spots[3].coherence_s < 2


def test_subtraction_uncovers_a_station_under_another():
    audio = transmit_wspr([Station(CALL, 1500, snr_db=0, fading_hz=0.1), Station("K9XYZ EN50 20", 1501, 1, -22)])
    assert [(spot.message, spot.look > 1) for spot in receive_wspr(audio)] == [(CALL, False), ("K9XYZ EN50 20", True)]


def test_a_weak_station_among_crashes_and_carriers(rng):
    audio = transmit_wspr([Station(CALL, snr_db=-30)]).astype(np.float64)
    times = np.arange(len(audio)) / 12000
    audio += rng.normal(0, 2, len(audio)) * np.repeat(rng.random(len(audio) // 100) < 0.01, 100)
    audio += 0.3 * np.sin(2 * np.pi * 1520 * times) + 0.003 * np.sin(2 * np.pi * 1502.2 * times)
    assert heard(audio) == [CALL]


def test_the_pauses_of_a_very_loud_carrier_are_not_taken_for_silence():
    audio = transmit_wspr([Station(CALL, 1420, snr_db=-24)]).astype(np.float64)
    times = np.arange(len(audio)) / 12000
    assert heard(audio + 5 * np.sin(2 * np.pi * 1600 * times) * np.clip(35 - times, 0, 1)) == [CALL]


def test_a_sample_clock_that_is_half_a_percent_off():
    audio = transmit_wspr([Station(CALL, snr_db=-28)])
    assert heard(signal.resample_poly(audio, 201, 200)) == [CALL]


def test_a_copy_is_no_second_spot_and_a_hash_is_known_from_the_same_slot():
    sent = [("<PJ4/K1ABC> FK52UD 37", 1420, 0, -5), ("PJ4/K1ABC 37", 1450, 0, -25), ("PJ4/K1ABC 37", 1510, 0, -15)]
    spots = receive_wspr(transmit_wspr([Station(*it) for it in sent]), effort="quick")
    assert [(spot.message, round(spot.frequency_hz)) for spot in spots] == [sent[0][:2], sent[2][:2]]


@pytest.mark.parametrize("seed", [0, 1])
def test_clipping_invents_no_station(seed, monkeypatch):
    places = [(1470, 0), (1495, 0.1), (1535, -0.1)]
    stations = [Station(it, *place, 10, 0, 0.1 * seed) for it, place in zip(LOUD, places, strict=True)]
    audio = transmit_wspr(stations, seed=seed)
    audio = np.clip(3 * audio / np.abs(audio).max(), -1, 1)
    assert heard(audio) == LOUD
    monkeypatch.setattr(receiver, "without_ghosts", list)
    assert len(heard(audio)) > 3, "the product was there to be dropped"


def test_weak_stations_whose_messages_happen_to_sum_to_zero_are_all_spots():
    messages = [f"{call} FN42 {power}" for call in ("K1ABC", "K9XYZ") for power in (30, 37)]
    assert not np.any(sum(map(pack_wspr, messages)) % 2)
    stations = [Station(it, 1440 + 30 * place, snr_db=-15 - 4 * place) for place, it in enumerate(messages)]
    assert heard(transmit_wspr(stations), effort="quick") == messages


def test_on_the_frequency_of_a_product_a_spot_needs_more_evidence():
    (spot,) = receive_wspr(transmit_wspr([Station(CALL, snr_db=-20)]), effort="quick")
    parents = [replace(spot, frequency_hz=it, snr_db=5, bits=f"{it:b}") for it in (1480, 1460)]
    cases = [{"evidence": 12}, {"evidence": 25}, {"evidence": 12, "frequency_hz": 1503}, {"evidence": 12, "dt": 1}]
    assert [len(without_ghosts([replace(spot, **it), *parents])) for it in cases] == [2, 3, 3, 3]


def test_only_a_wide_search_looks_beyond_the_band():
    audio = transmit_wspr([Station(CALL, 1355, snr_db=-25)])
    assert (heard(audio, effort="quick"), heard(audio, effort="quick", wide=True)) == ([], [CALL])


def test_the_other_sideband_gives_no_spot(any_message):
    audio = transmit_wspr([Station(any_message(), 1410 + 30 * it, snr_db=-5 * it) for it in range(6)])
    assert heard(audio * np.cos(np.pi / 2 * np.arange(len(audio)))) == []


@pytest.mark.parametrize("form", ["no noise", "int16", "tiny", "huge", "offset", "complex", "list", "one wild sample"])
def test_arrays_of_any_kind_and_scale(form):
    audio = transmit_wspr([Station(CALL, 1530, snr_db=None if form == "no noise" else -25)]).astype(np.float64)
    shifted = audio * np.exp(-2j * np.pi / 8 * np.arange(len(audio)))
    forms = {"int16": (audio * 32767).astype(np.int16), "tiny": audio * 1e-200, "huge": audio * 1e200}
    forms |= {"offset": audio + 128, "complex": signal.resample_poly(shifted, 1, 32), "list": audio.tolist()}
    forms["one wild sample"] = np.where(np.arange(len(audio)) == 700_000, 1e9, audio)
    (spot,) = receive_wspr(forms.get(form, audio), effort="quick")
    assert (spot.message, round(spot.frequency_hz)) == (CALL, 1530)


def test_silence_has_no_spot_and_holes_get_a_warning():
    assert heard(np.zeros(1_440_000)) == heard(np.ones(1_440_000)) == []
    audio = transmit_wspr([Station(CALL, snr_db=-25)])
    audio[100_000:300_000] = np.nan
    with pytest.warns(SeqdecWarning, match="not numbers"):
        assert heard(audio, effort="quick") == [CALL]


def test_attempts_reach_the_engine_in_batches(any_message):
    class Counting(Model):
        def _frames(self, config, pieces):
            pieces = list(pieces)
            batches.extend(map(len, pieces))
            return super()._frames(config, pieces)

    batches = []
    audio = transmit_wspr([Station(any_message(), 1410 + 30 * it, snr_db=-25) for it in range(6)])
    config = receiver_config(algorithm="stack", soft_bits=3, max_steps=100)
    assert len(heard(audio, config=config, engine=Counting(), effort="quick")) == batches[0] == 6


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        ("slot.wav", {}, "use read_recording"),
        (np.zeros((2, 1_440_000)), {}, "one or two columns"),
        ([], {}, "lasts 0.0 s"),
        (np.zeros(48000 * 120), {}, "lasts 480.0 s"),
        (np.zeros(45000), {"rate": 375}, "sample rate"),
        (np.zeros(45000, complex), {"effort": "most"}, "quick, normal, deep"),
        (np.zeros(45000, complex), {"engine": "verilator"}, "must be an engine"),
        (np.zeros(45000, complex), {"config": make_config(mode="jt9")}, "--mode wspr"),
    ],
)
def test_refusals(samples, options, cause):
    with pytest.raises(SeqdecError, match=cause):
        receive_wspr(samples, **options)
