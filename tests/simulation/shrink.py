"""Cuts a failing run down to the few steps that still fail in the same way."""

from collections import Counter

from tests.simulation.auditor.expectations import BrokenError
from tests.simulation.steps import Wait


def name_of(error):
    return error.check if isinstance(error, BrokenError) else f"the simulation raises {type(error).__name__}"


def shrink(new_world, story, check):
    """Takes out ever smaller runs of steps, and then single ones until none can go."""

    def tried(shorter):
        world = new_world()
        try:
            world.play(shorter)
        except Exception as error:
            if name_of(error) == check:
                return world.story
        return story

    # Most faults need only the last steps, and only a few kinds of step. Those cuts are the cheapest to try.
    for length in (30, 100, 300):
        story = tried(story[-length:])
    for kind, _ in Counter(map(_kind, story)).most_common():
        story = tried([step for step in story if _kind(step) != kind])
    size = len(story) // 2 or 1
    while True:
        length = len(story)
        story = tried(_with_waits_joined(story))
        end = len(story)
        while end > 0:
            start = max(0, end - size)
            story = tried(story[:start] + story[end:])
            end = min(start, len(story))
        if size == 1 and len(story) == length:
            return story
        size = min(size, len(story)) // 2 or 1


def _kind(step):
    return type(step), getattr(step, "symbol", "")


def _with_waits_joined(story):
    joined = []
    for step in story:
        if joined and type(step) is type(joined[-1]) is Wait:
            step = Wait(joined.pop().micros + 1 + step.micros)  # each step takes a microsecond of its own
        joined.append(step)
    return joined
