"""A sweep's results as JSON, which is also what lets it go on after an interruption, and as CSV."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import SeqdecError, check_range, warn
from ..support.files import FileName, describe, open_output
from .batch import Point
from .experiments import experiment_for
from .retransmission import Retransmission
from .tally import Bursts, Tally

VERSION = 1
_KIND = "seqdec sweep"
_COLUMNS = (
    "version curve p ebn0_db frames erased wrong info_bits bit_errors steps loss_rate loss_low loss_high "
    "bit_error_rate bit_error_low bit_error_high throughput throughput_low throughput_high steps_a_delivered_bit"
).split()


@dataclass(frozen=True)
class Measurement:
    point: Point
    tally: Tally

    @property
    def retransmission(self) -> Retransmission | None:
        """None for a stream, which has no frames to send again."""
        return experiment_for(self.point.config).retransmission(self.tally)

    def to_dict(self) -> dict[str, Any]:
        tally = self.tally
        rates = {"bit_errors": tally.bit_errors, "loss_rate": tally.loss_rate, "bit_error_rate": tally.bit_error_rate}
        rates |= dict(zip(("loss_low", "loss_high"), tally.loss_interval, strict=True))
        rates |= dict(zip(("bit_error_low", "bit_error_high"), tally.bit_error_interval, strict=True))
        state = {"curve": self.point.curve, "finished": self.point.is_finished(tally)}
        overhead_db = self.point.overhead_db
        if overhead_db is not None:
            rates["ebn0_with_overhead_db"] = self.point.noise + overhead_db
        link = self.retransmission
        resent = asdict(link) if link else dict.fromkeys(item.name for item in fields(Retransmission))
        return state | asdict(tally) | rates | resent | self.point.identity()


def sweep_to_dict(measurements: Sequence[Measurement]) -> dict[str, Any]:
    return {"kind": _KIND, "version": VERSION, "points": [measurement.to_dict() for measurement in measurements]}


def save_sweep(name: FileName, measurements: Sequence[Measurement]) -> None:
    with open_output(name) as file:
        file.write(json.dumps(sweep_to_dict(measurements)).encode() + b"\n")


def _tally(saved: dict[str, Any], point: Point) -> Tally:
    values = {item.name: saved[item.name] for item in fields(Tally)}
    bursts = {name: Bursts(**values.pop(name)) for name in ("losses", "errors")}
    effort = tuple(values.pop("effort"))
    for count in (*values.values(), *effort, *(count for burst in bursts.values() for count in asdict(burst).values())):
        check_range("a count", count, 0, 1 << 126)
    if values["frames"] > point.frames or (values["frames"] < point.frames and values["frames"] % point.batch_frames):
        raise ValueError("a point ends in the middle of a batch")
    return Tally(**values, losses=bursts["losses"], errors=bursts["errors"], effort=effort)


def _readings(point: Point) -> list[Point]:
    """The point, and its bare search unless it asks for more: release 0.1.0 measured that with the same options."""
    if experiment_for(point.config).is_judged_by_default:
        return [point, replace(point, config=point.config.bare)]
    return [point]


def load_sweep(name: FileName, points: Sequence[Point]) -> list[Measurement]:
    """What the file has of each point. It is refused if it holds anything else, which saving would lose."""
    found = [Measurement(point, Tally()) for point in points]
    if not Path(name).exists():
        return found
    readings = [[(reading, reading.identity()) for reading in _readings(point)] for point in points]
    try:
        content = json.loads(Path(name).read_bytes())
        if content["kind"] != _KIND or content["version"] > VERSION:
            raise ValueError("it is no sweep, or one from a later seqdec")
        used = []
        for place, ways in enumerate(readings):
            stored = content["points"]
            matches = ((way, saved) for way, identity in ways for saved in stored if identity.items() <= saved.items())
            for point, saved in islice(matches, 1):
                found[place] = Measurement(point, _tally(saved, point))
                used.append(point.identity())
        if not all(any(identity.items() <= saved.items() for identity in used) for saved in content["points"]):
            raise ValueError("it holds another sweep")
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        cause = "it is no sweep, or is damaged" if isinstance(error, KeyError | TypeError | AttributeError) else error
        raise SeqdecError(f"can't go on from {describe(name)}: {cause}. Choose another name, or delete it") from None
    if [measurement.point for measurement in found] != list(points):
        warn(f"{describe(name)} holds a bare search, so that goes on, as with --no-judge")
    return found


def write_csv(file: BinaryIO, measurements: Sequence[Measurement]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for measurement in measurements:
        curve = measurement.point.curve  # a spreadsheet would take these for a formula
        guarded = f"'{curve}" if curve.lstrip().startswith(("=", "+", "-", "@")) else curve
        writer.writerow(measurement.to_dict() | {"version": VERSION, "curve": guarded})
    file.write(text.getvalue().encode(errors="replace"))
