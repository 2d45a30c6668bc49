"""Choosing a core, and its buffer or lanes, for a bit rate on a channel."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..algorithms.fano.search import Fano
from ..channel.models import Channel, Gaussian
from ..channel.theory import cutoff_rate
from ..codes.crc import check_crc, get_crc
from ..codes.frame_code import FrameCode
from ..codes.pac.family import pac_catalogue
from ..codes.pac.likelihoods import CHANNEL_LLR_BITS
from ..codes.table import as_code
from ..config import StreamConfig
from ..errors import SeqdecError, check_choice
from ..kinds import Config
from ..link.config import LINK_CODE, LinkConfig
from ..runs.configure import make_config
from ..support import flag
from .devices import DEVICES, Clock, Device
from .pac_cores import PAC_CORES
from .pac_losses import BUDGETS, row_for
from .predictions import FrameEffort, exponent, predict_stream

_RING_OVERHEAD = 256  # of a stream: for retreats, and slack
_MOST_SPEED = 10_000
_HELD_SYMBOLS = 80  # for which a receiver holds a frame: the next marker, and the window for a late one
_LANE_LOAD = 0.97
_LANE_PORT_BRANCHES = 8
_PAC_PORT_BRANCHES = 4  # a beat of 8 would be too wide with 5 soft bits
_DEALING_CLOCKS = 4  # a frame, in which the lanes' ports rest
_REORDERING_BRAMS = 6
_CRC_LUTS = 220  # for 32 bits, checked a byte at a time
_SMALL_TABLE_LOSS = 2  # a lane has small tables, and so loses up to twice as many frames


@dataclass(frozen=True)
class Plan:
    verdict: str
    cutoff_rate: float
    """With soft decisions, where the channel has them."""
    config: Config | None = None
    """None if no core meets the target."""
    error_rate: float | None = None
    """Predicted: the bit error rate of a stream, or the share of frames erased."""
    clock_mhz: float | None = None
    speed_factor: int | None = None
    options: str | None = None
    """What gives `config` on the command line."""
    board: str | None = None
    latency_s: float | None = None
    """Usually, from a bit's arrival until it goes out. For frames, from the first symbol to the last bit."""
    most_latency_s: float | None = None
    is_clock_assumed: bool = False
    """Whether `clock_mhz` is seqdec's guess, because no such core has been placed and routed for the device."""
    measured_ebn0_db: float | None = None
    """For a PAC code. `error_rate` is then a bound on the frames that were erased or wrong in a run at this Eb/N0."""


class _Choice(NamedTuple):
    """A core that could do the job, and its estimated size."""

    name: str
    options: dict[str, Any]
    error_rate: float
    clock: Clock
    usual_latency: float
    most_latency: float
    """Both are in clocks."""
    luts: int
    brams: int
    board: str | None
    measured_ebn0_db: float | None = None

    def share_of(self, device: Device) -> float:
        return max(self.luts / device.luts, self.brams / device.brams)

    def as_plan(self, cutoff: float) -> Plan:
        return Plan(
            verdict=self.name,
            cutoff_rate=cutoff,
            config=make_config(**self.options),
            error_rate=self.error_rate,
            clock_mhz=self.clock.mhz,
            speed_factor=self.options.get("speed_factor"),
            options=_as_flags(self.options),
            board=self.board,
            latency_s=self.usual_latency / self.clock.mhz / 1e6,
            most_latency_s=self.most_latency / self.clock.mhz / 1e6,
            is_clock_assumed=self.clock.is_assumed,
            measured_ebn0_db=self.measured_ebn0_db,
        )


class _Wish(NamedTuple):
    channel: Channel
    bit_rate: float
    device: Device
    clock_mhz: float | None
    crc: int | None

    def clock(self, usual: Clock) -> Clock:
        """The user's, or else the device's."""
        return usual if self.clock_mhz is None else Clock(self.clock_mhz)

    def clocks_a_bit(self, clock: Clock) -> float:
        return clock.mhz * 1e6 / self.bit_rate

    def metric(self, soft_bits: int) -> dict[str, Any]:
        """The options for so many soft bits, if the channel has soft decisions."""
        if isinstance(self.channel, Gaussian):
            return {"soft_bits": soft_bits, "ebn0": self.channel.ebn0_db}
        return {"soft_bits": 1, "p": self.channel.p}

    def with_crc(self, choice: _Choice, clocks: float) -> _Choice:
        """The check holds two frames in a block RAM, and delays each by so many `clocks`."""
        if self.crc is None:
            return choice
        return choice._replace(
            options=choice.options | {"crc": self.crc},
            usual_latency=choice.usual_latency + clocks,
            most_latency=choice.most_latency + clocks,
            luts=choice.luts + _CRC_LUTS,
            brams=choice.brams + 1,
        )

    def brams_for(self, branches: int, soft_bits: int) -> int:
        """The block RAMs that hold so many received branches."""
        return math.ceil(2 * soft_bits * branches / self.device.bram_bits)


def _streams(wish: _Wish) -> Iterator[_Choice]:
    device = wish.device
    if device.stream_clock is None or wish.crc:
        return
    clock = wish.clock(device.stream_clock)
    pace = wish.clocks_a_bit(clock)
    speed = int(min(pace, _MOST_SPEED))
    if speed < 1:
        return
    widths = (1, 3) if isinstance(wish.channel, Gaussian) else (1,)
    for width in widths:
        if width == 1:
            decisions = "hard"
            metric = {"metric": (1, -11), "soft_bits": 1}
            most_address_bits = 15 if device.has_small_brams else 18
        else:
            decisions = "soft"
            metric = wish.metric(width)
            most_address_bits = 14 if device.has_small_brams else 16
        for address_bits in range(9, most_address_bits + 1):
            ring = 1 << address_bits
            buffer = ring - _RING_OVERHEAD
            yield _Choice(
                name=f"the Fano stream core, on {decisions} decisions",
                options={"stream": True, **metric, "speed_factor": speed, "buffer": buffer},
                error_rate=predict_stream(wish.channel, width, speed, buffer),
                clock=clock,
                usual_latency=StreamConfig.backsearch * pace,
                most_latency=ring * pace,
                luts=500 + 130 * width,
                brams=1 + wish.brams_for(ring, width),
                board=device.board,
            )


def _receivers(wish: _Wish, clock: Clock, *, is_two_way: bool) -> Iterator[_Choice]:
    """A link with one of the two searches, for each size of its buffer."""
    device = wish.device
    usual = LinkConfig(crc=wish.crc)
    frame_clocks = wish.clocks_a_bit(clock) * usual.data_bits
    speed = int(min(2 * frame_clocks / usual.period, _MOST_SPEED))
    if speed < 2:  # a receiver takes at most a symbol a clock
        return
    metric = wish.metric(3 if device.has_small_brams else 4)
    width = metric["soft_bits"]
    if is_two_way:
        core = "two-way"
        search = {}
        budget = usual.max_steps / 2  # in clocks a branch: the core takes a step each way in a clock
        luts = 3300
        core_brams = 16
    else:
        core = "Fano"
        search = {"algorithm": Fano.name}
        budget = usual.max_steps
        luts = 1900
        core_brams = 9 if device.has_small_brams else 5

    effort = FrameEffort(exponent(wish.channel, width), is_two_way)
    clocks_a_branch = speed * usual.period / 2 / usual.branches
    held = _HELD_SYMBOLS / usual.period if usual.rules.waits else 0
    work = (2.1 + effort.mean) * usual.branches  # loading, the search and the output
    slot_counts = (3, 7) if device.has_small_brams and width > 1 else (3, 7, 15, 31)
    for slots in slot_counts:
        choice = _Choice(
            name=f"a link whose receiver has the {core} core",
            options={"link": True, **search, **metric, "speed_factor": speed, "buffer": slots * usual.branches},
            error_rate=effort.lost_on_a_link(clocks_a_branch, slots, budget),
            clock=clock,
            usual_latency=(1 + held) * frame_clocks + work,
            most_latency=(slots + 2) * frame_clocks + 1.1 * usual.branches,
            luts=luts,
            brams=core_brams + wish.brams_for((slots + 1) * usual.frame_bits, width),
            board=device.board,
        )
        yield wish.with_crc(choice, usual.data_bits / usual.beat_bits)


def _links(wish: _Wish) -> Iterator[_Choice]:
    if wish.device.link_clock is None:
        return
    clock = wish.clock(wish.device.link_clock)
    yield from _receivers(wish, clock, is_two_way=False)
    if not wish.device.has_small_brams:
        yield from _receivers(wish, clock, is_two_way=True)


def _lanes(wish: _Wish) -> Iterator[_Choice]:
    """Faster than any receiver, but they don't find their frames."""
    if wish.device.lane_clock is None:
        return
    usual = LinkConfig(crc=wish.crc)
    clock = wish.clock(wish.device.lane_clock)
    frame_clocks = wish.clocks_a_bit(clock) * usual.data_bits
    if frame_clocks < usual.branches / _LANE_PORT_BRANCHES / _LANE_LOAD:  # the port itself is too slow
        return
    metric = wish.metric(3)
    effort = FrameEffort(exponent(wish.channel, metric["soft_bits"]), True)
    work = effort.mean * usual.branches
    # With a larger budget, a hard frame holds the other lanes up for longer, so they must be loaded less.
    for budget, load in ((30, _LANE_LOAD), (100, _LANE_LOAD / 2)):
        count = math.ceil(work / frame_clocks / load)
        lanes = "lanes" if count > 1 else "lane"
        choice = _Choice(
            name=f"{count} two-way {lanes}, behind a source that finds the frames and can wait",
            options={
                "code": LINK_CODE,
                "algorithm": usual.algorithm,
                **metric,
                "max_steps": budget,
                "footprints": 1024,
                "tag_bits": 16,
                "lanes": count,
                "port_branches": _LANE_PORT_BRANCHES,
            },
            error_rate=min(_SMALL_TABLE_LOSS * effort.beyond(budget / 2), 1),
            clock=clock,
            usual_latency=frame_clocks + work,
            most_latency=frame_clocks + budget * usual.branches,
            luts=2300 * count,
            brams=10 * count + _REORDERING_BRAMS,
            board=None,
        )
        yield wish.with_crc(choice, usual.data_bits / _LANE_PORT_BRANCHES)


def _pac_cores(wish: _Wish, code: FrameCode) -> Iterator[_Choice]:
    """One core, or as many lanes as it takes, for each budget. Like the other lanes, they don't find their frames."""
    core = PAC_CORES[code.name]
    usual_clock = core.clock_on(wish.device)
    assert code.fixed_frame_bits
    data_bits = code.fixed_frame_bits - (wish.crc or 0)
    if usual_clock is None or data_bits < 1 or not isinstance(wish.channel, Gaussian):
        return
    clock = wish.clock(usual_clock)
    frame_clocks = wish.clocks_a_bit(clock) * data_bits
    usable_clocks = _LANE_LOAD * frame_clocks
    branches = code.frame_branches(code.fixed_frame_bits)
    if usable_clocks < branches / _PAC_PORT_BRANCHES + _DEALING_CLOCKS:  # the port itself is too slow
        return
    for budget in BUDGETS:
        row = row_for(code.name, wish.channel.ebn0_db, budget, wish.crc)
        if row is None:
            return
        # The lanes work on during a search that ends within the least budget. A longer one holds them all up.
        shared_work = core.clean_clocks + core.step_clocks * row.mean_extra_steps(BUDGETS[0])
        work = core.clean_clocks + core.step_clocks * row.mean_extra_steps(budget)
        held_up = work - shared_work
        if held_up >= usable_clocks:
            continue
        count = math.ceil(shared_work / (usable_clocks - held_up))
        options = {"code": code.name, **wish.metric(CHANNEL_LLR_BITS), "max_steps": budget}
        if count == 1:
            name = f"the core of {code}"
            port_branches = 1
            reordering_brams = 0
        else:
            name = f"{count} lanes of {code}"
            port_branches = _PAC_PORT_BRANCHES
            reordering_brams = _REORDERING_BRAMS
            options |= {"lanes": count, "port_branches": port_branches}
        output_clocks = code.fixed_frame_bits / port_branches
        choice = _Choice(
            name=f"{name}, behind a source that finds the frames and can wait",
            options=options,
            error_rate=row.most_loss(budget),
            clock=clock,
            usual_latency=frame_clocks + work + output_clocks,
            most_latency=frame_clocks + core.clean_clocks + core.step_clocks * budget * branches + output_clocks,
            luts=core.luts * count,
            brams=core.brams * count + reordering_brams,
            board=wish.device.board if count == 1 else None,
            measured_ebn0_db=row.ebn0_db,
        )
        yield wish.with_crc(choice, output_clocks)


def _measured_pac_code(wish: _Wish, code: FrameCode | str, link: bool) -> FrameCode:
    """Refuse what the tables can't answer."""
    wanted = as_code(code)
    named = [known for known in pac_catalogue().values() if known == wanted]
    if not named:
        raise SeqdecError(
            f"plan has no figures for {wanted}: drop --code, or give one of {', '.join(PAC_CORES)}. "
            "`seqdec ber` and `seqdec synth` measure any code"
        )
    if link:
        raise SeqdecError(f"plan has no figures for a receiver of {wanted}: drop --link or --code")
    if not isinstance(wish.channel, Gaussian):
        raise SeqdecError(f"plan has figures for {wanted} only with soft decisions: give --ebn0 in place of --p")
    check_crc(wish.crc, named[0].dimension)
    return named[0]


def _pac_refusal(wish: _Wish, code: FrameCode, choices: list[_Choice]) -> str:
    assert isinstance(wish.channel, Gaussian)
    core = PAC_CORES[code.name]
    if core.clock_on(wish.device) is None:
        return f"there are no figures for a core of {code} on this device: `seqdec synth` measures one"
    if core.luts > wish.device.luts or core.brams > wish.device.brams:
        return f"this device is too small for a core of {code}: take a larger one, or a shorter code"
    if row_for(code.name, wish.channel.ebn0_db, BUDGETS[0]) is None:
        return f"{code} has not been measured with so little signal, where it loses many frames: raise the signal"
    if not choices:
        return f"no core of {code} on this device keeps up: lower the bit rate, or take a larger device"
    best = min(choice.error_rate for choice in choices)
    return (
        f"the measurements of {code} promise no less than {best:.1e} at this signal and bit rate: "
        "`seqdec ber` can measure further"
    )


def _as_flags(options: dict[str, Any]) -> str:
    words = []
    for name, value in options.items():
        words.append(flag(name))
        if isinstance(value, tuple):
            words.append(",".join(map(str, value)))
        elif value is not True:
            words.append(str(value))
    return " ".join(words)


def _fitting(choices: Iterable[_Choice], device: Device) -> list[_Choice]:
    """Those that fit the device, the smallest first."""
    fitting = [choice for choice in choices if choice.share_of(device) <= 1]
    return sorted(fitting, key=lambda choice: choice.share_of(device))


def _refusal(wish: _Wish, choices: list[_Choice], cutoff: float, link: bool) -> Plan:
    """Say why none of `choices` meets the target."""
    if cutoff <= 0.5:
        verdict = f"the link is beyond the cutoff rate, which is {cutoff:.3f} here: rate 1/2 needs more signal"
        return Plan(verdict, cutoff)
    needs_frames = " and ".join(flag(name) for name, value in (("link", link), ("crc", wish.crc)) if value)
    if needs_frames and wish.device.link_clock is None:
        verdict = (
            f"this device is too small for a receiver: take a larger one, or drop {needs_frames} for a stream core"
        )
        return Plan(verdict, cutoff)
    best = min((choice.error_rate for choice in choices), default=1)
    failure = "keeps up" if best >= wish.channel.p else f"does better than {best:.1e}"
    verdict = f"no core on this device {failure}: lower the bit rate, or raise the signal"
    return Plan(verdict, cutoff, is_clock_assumed=_rests_on_assumed_clocks(wish, bool(needs_frames)))


def _rests_on_assumed_clocks(wish: _Wish, link: bool) -> bool:
    """Whether a refusal has no routed clock behind it."""
    usual = wish.device.link_clock if link else wish.device.stream_clock
    return usual is not None and wish.clock(usual).is_assumed


def plan_link(
    channel: Channel,
    bit_rate: float,
    target: float,
    device: str,
    clock_mhz: float | None = None,
    *,
    link: bool = False,
    crc: int | None = None,
    code: FrameCode | str | None = None,
) -> Plan:
    """The smallest rate-1/2 core that carries `bit_rate` information bits a second at the `target` error rate.

    With `link`, it must be a receiver. A size is the share that a core takes of the device's logic or its block RAM.
    A `crc` rules out a stream, and its bits don't count towards `bit_rate`. A PAC core is chosen only if no
    other will do, or if `code` names its code.
    """
    check_choice("the device", device, tuple(DEVICES))
    is_clock_valid = clock_mhz is None or 0 < clock_mhz < math.inf
    if not (0 < bit_rate < math.inf and is_clock_valid and 0 < target < 0.5):
        raise SeqdecError("give a bit rate and a clock above zero, and a target error rate between 0 and 0.5")
    wish = _Wish(channel, bit_rate, DEVICES[device], clock_mhz, None if crc is None else get_crc(crc).width)
    cutoff = cutoff_rate(channel, 8 if isinstance(channel, Gaussian) else 1)

    if code is not None:
        code = _measured_pac_code(wish, code, link)
        choices = _fitting(_pac_cores(wish, code), wish.device)
    elif link:
        choices = _fitting(_links(wish), wish.device)
    else:
        choices = _fitting([*_streams(wish), *_links(wish)], wish.device)
        choices += _fitting(_lanes(wish), wish.device)  # these come late, since they ask the most of their source
        pac_choices = [choice for named in pac_catalogue().values() for choice in _pac_cores(wish, named)]
        choices += _fitting(pac_choices, wish.device)
    for choice in choices:
        if choice.error_rate <= target:
            return choice.as_plan(cutoff)
    if code is not None:
        return Plan(_pac_refusal(wish, code, choices), cutoff)
    return _refusal(wish, choices, cutoff, link)
