"""One colour per state, the same in every figure and on the page."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from medseq.data.arrays import Floats
from medseq.data.channels import Channels
from medseq.errors import MedseqError, did_you_mean

Colours = Mapping[str, str] | None

OKABE_ITO = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#f0e442", "#cc79a7")
# Paul Tol's muted and light schemes, for a second and a third alphabet.
_MUTED = ("#332288", "#88ccee", "#117733", "#ddcc77", "#cc6677", "#44aa99", "#882255", "#999933")
_LIGHT = ("#77aadd", "#ee8866", "#eedd88", "#44bb99", "#ffaabb", "#aaaa00", "#99ddff")
# Linear RGB as seen with normal vision, protanopia and deuteranopia (Machado et al., 2009).
_VISIONS = np.array(
    [
        np.eye(3),
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    ]
)
# The two steps from linear RGB to Oklab, in which distance follows perceived difference.
_TO_CONES = np.array([[0.412, 0.536, 0.051], [0.212, 0.681, 0.107], [0.088, 0.282, 0.630]])
_TO_OKLAB = np.array([[0.210, 0.794, -0.004], [1.978, -2.429, 0.451], [0.026, 0.783, -0.809]])


def channel_colours(channels: Channels, chosen: Colours = None) -> list[list[str]]:
    """A hex colour per state, for each channel.

    Each channel has a palette of its own, unless an earlier one has the same states.
    `chosen` names a state in every channel that has it, or in one, as in "home: single".
    """
    known = [state for channel in channels for state in channel.states]
    if channels[0].name:
        known += [f"{channel.name}: {state}" for channel in channels for state in channel.states]
    picked, found = checked_colours(chosen, known), []
    scheme_of: dict[tuple[str, ...], tuple[str, ...]] = {}  # by alphabet
    for channel in channels:
        alphabet = tuple(channel.state_names.get(state, state) for state in channel.states)
        scheme = scheme_of.setdefault(alphabet, (OKABE_ITO, _MUTED, _LIGHT)[len(scheme_of) % 3])
        defaults = dict(zip(channel.states, palette(len(alphabet), scheme), strict=True))
        shared = defaults | picked
        found.append([picked.get(f"{channel.name}: {state}", shared[state]) for state in defaults])
    return found


def checked_colours(chosen: Colours, known: Sequence[str]) -> dict[str, str]:
    """The user's colours as hex codes. A key that is not among the `known` states is refused."""
    if not isinstance(chosen, Mapping | None):
        raise MedseqError("colours must map states to colours, as in {'work': '#0072b2'}.")
    for state in chosen or {}:
        if str(state) not in known:
            raise MedseqError(
                f"colours names '{state}', which is not a state.{did_you_mean(state, known)}"
            )
    return {str(state): _as_hex(state, colour) for state, colour in (chosen or {}).items()}


def _as_hex(state: str, colour: str) -> str:
    """A colour's name or code as "#rrggbb". The error for anything else names the state."""
    if isinstance(colour, str) and re.fullmatch("#[0-9a-f]{6}", colour.lower()):
        return colour.lower()
    from matplotlib.colors import is_color_like, to_hex  # slow to import

    if not is_color_like(colour):
        raise MedseqError(
            f"The colour of '{state}' is {colour!r}. Give a name, or a code such as '#0072b2'."
        )
    return to_hex(colour)


@cache
def palette(count: int, first: tuple[str, ...] = OKABE_ITO) -> tuple[str, ...]:
    """`count` hex colours that are easy to tell apart, starting with those in `first`.

    Each further one is the farthest from those before it, for the kind of colour vision that sees
    the least difference.
    """
    colours = list(first[:count])
    if count > len(colours):
        levels = np.linspace(0.05, 0.95, 16)
        candidates = np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(-1, 3)
        lightness, *hue = _as_seen(candidates)[0].T
        chroma = np.hypot(*hue)
        # Greys and near-whites are kept for "not observed", and neon tires the eye.
        is_usable = (lightness > 0.38) & (lightness < 0.9) & (chroma > 0.05) & (chroma < 0.18)
        candidates = candidates[is_usable]
        seen, gap = _as_seen(candidates), np.full(len(candidates), np.inf)
        for position in range(count):
            if position == len(colours):
                farthest = (255 * candidates[gap.argmax()]).round().astype(np.uint8)
                colours.append("#" + farthest.tobytes().hex())
            taken = _as_seen(np.array([list(bytes.fromhex(colours[position][1:]))]) / 255)
            gap = np.minimum(gap, np.linalg.norm(seen - taken, axis=2).min(axis=0))
    return tuple(colours)


def _as_seen(rgb: Floats) -> Floats:
    """How colours look with normal vision, protanopia and deuteranopia, in the Oklab space.

    `rgb` has the shape (colours, 3), and the result (kinds of vision, colours, 3).
    """
    linear = (rgb**2.2 @ _VISIONS.swapaxes(1, 2)).clip(0, 1)
    return np.cbrt(linear @ _TO_CONES.T) @ _TO_OKLAB.T
