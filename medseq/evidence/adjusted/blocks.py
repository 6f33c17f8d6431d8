"""Group channels into blocks, each of which shares one Markov chain over combinations of states.

Domains of life move together: whoever marries has left home. A chain for each channel cannot say
so, and clusters would be counted as types for saying it instead.
"""

from dataclasses import dataclass

import numpy as np

from medseq.data.arrays import MISSING, Ints
from medseq.data.channels import Channel, Channels

MOST_COMBINATIONS = 64
LEAST_KEPT = 0.8  # of each channel's observed states, as a time counts only if all were observed


@dataclass(frozen=True, eq=False)
class Block:
    """Channels with the same time points, coded as one sequence of their combined states."""

    channels: list[Channel]
    columns: list[slice]
    codes: Ints  # rows x times: the combination, or MISSING
    states: Ints  # channels x combinations: each channel's own state


def blocks_of(codes: Ints, channels: Channels) -> list[Block]:
    """Group the channels of codes (rows, times) into blocks. Each channel joins the first block
    that it can, or else stands alone."""
    blocks: list[Block] = []
    for channel, columns in channels.placed:
        alone = Block([channel], [columns], codes[:, columns], np.arange(len(channel.states))[None])
        for position, block in enumerate(blocks):
            if joint := _with_channel(block, alone, codes):
                blocks[position] = joint
                break
        else:
            blocks.append(alone)
    return blocks


def in_channels(blocks: list[Block], drawn: list[Ints], like: Ints) -> Ints:
    """Turn each block's combined codes back into the channels' own, in the shape of `like`."""
    codes = np.empty_like(like)
    for block, combinations in zip(blocks, drawn, strict=True):
        for columns, states in zip(block.columns, block.states, strict=True):
            codes[:, columns] = np.where(combinations == MISSING, MISSING, states[combinations])
    return codes


def _with_channel(block: Block, alone: Block, codes: Ints) -> Block | None:
    """The block with one more channel, `alone`. None if their time points differ, if too few states
    are observed in both, or if they have too many combinations."""
    if block.channels[0].times != alone.channels[0].times:
        return None
    columns, width = block.columns + alone.columns, alone.states.shape[1]
    is_seen = (block.codes != MISSING) & (alone.codes != MISSING)
    most_seen = max(np.count_nonzero(codes[:, each] != MISSING) for each in columns)
    if is_seen.sum() < LEAST_KEPT * most_seen or not is_seen.any(axis=0).all():
        return None
    pairs = block.codes[is_seen].astype(np.int64) * width + alone.codes[is_seen]
    pairs, numbers = np.unique(pairs, return_inverse=True)
    if len(pairs) > MOST_COMBINATIONS:
        return None
    joint = np.full(is_seen.shape, MISSING, np.int16)
    joint[is_seen] = numbers
    states = np.vstack([block.states[:, pairs // width], pairs % width])
    return Block(block.channels + alone.channels, columns, joint, states)
