"""Choosing a core, and its buffer or lanes, for a bit rate on a channel."""

import math
from collections.abc import Iterable, Iterator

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
from ..link.config import LINK_CODE, LinkConfig
from ..link.packets.config import PACKET_CODE, PacketConfig
from ..support import flag
from .choices import MOST_SPEED, Choice, Plan, Wish
from .devices import DEVICES, Clock, Device
from .pac_cores import PAC_CORES
from .pac_losses import BUDGETS, row_for
from .packet_plans import packet_receivers
from .predictions import FrameEffort, exponent, predict_stream

_RING_OVERHEAD = 256  # of a stream: for retreats, and slack
_HELD_SYMBOLS = 80  # for which a receiver holds a frame: the next marker, and the window for a late one
_LANE_LOAD = 0.97
_LANE_PORT_BRANCHES = 8
_PAC_PORT_BRANCHES = 4  # a beat of 8 would be too wide with 5 soft bits
_DEALING_CLOCKS = 4  # a frame, in which the lanes' ports rest
_REORDERING_BRAMS = 6
_LEISURELY_BIT_RATE = 1e-3
_SMALL_TABLE_LOSS = 2  # a lane has small tables, and so loses up to twice as many frames


def _streams(wish: Wish) -> Iterator[Choice]:
    device = wish.device
    if device.stream_clock is None or wish.crc:
        return
    clock = wish.clock(device.stream_clock)
    pace = wish.clocks_a_bit(clock)
    speed = int(min(pace, MOST_SPEED))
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
            yield Choice(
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


def _receivers(wish: Wish, clock: Clock, *, is_two_way: bool) -> Iterator[Choice]:
    """A link with one of the two searches, for each size of its buffer."""
    device = wish.device
    usual = LinkConfig(crc=wish.crc)
    frame_clocks = wish.clocks_a_bit(clock) * usual.data_bits
    speed = int(min(2 * frame_clocks / usual.period, MOST_SPEED))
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
        choice = Choice(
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


def _links(wish: Wish) -> Iterator[Choice]:
    if wish.device.link_clock is None:
        return
    clock = wish.clock(wish.device.link_clock)
    yield from _receivers(wish, clock, is_two_way=False)
    if not wish.device.has_small_brams:
        yield from _receivers(wish, clock, is_two_way=True)


def _lanes(wish: Wish) -> Iterator[Choice]:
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
        choice = Choice(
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


def _pac_cores(wish: Wish, code: FrameCode) -> Iterator[Choice]:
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
        choice = Choice(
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


def _measured_pac_code(wish: Wish, code: FrameCode | str, link: bool) -> FrameCode:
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


def _pac_refusal(wish: Wish, code: FrameCode, choices: list[Choice]) -> str:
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


def _fitting(choices: Iterable[Choice], device: Device) -> list[Choice]:
    """Those that fit the device, the smallest first."""
    fitting = [choice for choice in choices if choice.share_of(device) <= 1]
    return sorted(fitting, key=lambda choice: choice.share_of(device))


def _refusal(wish: Wish, choices: list[Choice], cutoff: float, link: bool) -> Plan:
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


def _rests_on_assumed_clocks(wish: Wish, link: bool) -> bool:
    """Whether a refusal has no routed clock behind it."""
    usual = wish.device.link_clock if link else wish.device.stream_clock
    return usual is not None and wish.clock(usual).is_assumed


def _plan_packets(
    wish: Wish, target: float, cutoff: float, code: FrameCode | str | None, link: bool, packet_bytes: int | None
) -> Plan:
    if link or wish.crc:
        raise SeqdecError(f"{'--link' if link else '--crc'} doesn't apply to --packets: drop it")
    pac_code = as_code(PACKET_CODE) if code is None else _measured_pac_code(wish, code, link)
    length = PacketConfig.packet_bytes if packet_bytes is None else packet_bytes

    def choices_for(wish: Wish) -> list[Choice]:
        return _fitting(packet_receivers(wish, length, pac_code, only_pac=code is not None), wish.device)

    for choice in choices_for(wish):
        if choice.error_rate <= target:
            return choice.as_plan(wish.channel, cutoff)
    clock = wish.device.packet_clock
    at_leisure = [choice.error_rate for choice in choices_for(wish._replace(bit_rate=_LEISURELY_BIT_RATE))]
    if clock is None:
        verdict = "this device is too small for a packet receiver: take a larger one"
    elif not at_leisure:
        verdict = f"plan knows no packet receiver for {pac_code} on this device: take a larger one, or drop --code"
    elif min(at_leisure) > target:
        verdict = "no packet receiver on this device is known to lose so few, at any bit rate: raise the signal"
    else:
        verdict = "no packet receiver on this device is fast enough for so low a loss: lower the bit rate"
    return Plan(verdict, cutoff, is_clock_assumed=bool(clock and wish.clock(clock).is_assumed))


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
    packets: bool = False,
    packet_bytes: int | None = None,
) -> Plan:
    """The smallest rate-1/2 core that carries `bit_rate` information bits a second at the `target` error rate.

    With `link`, it must be a receiver. A size is the share that a core takes of the device's logic or its block RAM.
    A `crc` rules out a stream, and its bits don't count towards `bit_rate`. A PAC core is chosen only if no
    other will do, or if `code` names its code. With `packets`, it is a packet receiver. The rate and the target are
    then for back-to-back packets of `packet_bytes`, by default 1,000.
    """
    check_choice("the device", device, tuple(DEVICES))
    is_clock_valid = clock_mhz is None or 0 < clock_mhz < math.inf
    if not (0 < bit_rate < math.inf and is_clock_valid and 0 < target < 0.5):
        raise SeqdecError("give a bit rate and a clock above zero, and a target error rate between 0 and 0.5")
    wish = Wish(channel, bit_rate, DEVICES[device], clock_mhz, None if crc is None else get_crc(crc).width)
    cutoff = cutoff_rate(channel, 8 if isinstance(channel, Gaussian) else 1)

    if packets:
        return _plan_packets(wish, target, cutoff, code, link, packet_bytes)
    if packet_bytes is not None:
        raise SeqdecError("--packet-bytes applies only to packets: add --packets, or drop it")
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
            return choice.as_plan(channel, cutoff)
    if code is not None:
        return Plan(_pac_refusal(wish, code, choices), cutoff)
    return _refusal(wish, choices, cutoff, link)
