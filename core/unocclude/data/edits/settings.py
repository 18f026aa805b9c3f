"""The edit that corrects what a take's numbers mean. It converts none of them."""

from dataclasses import replace

from unocclude.data.edits.edit import Edit
from unocclude.data.reading import Reading
from unocclude.data.take import Take


def settings_edit(take: Take, reading: Reading) -> Edit:
    """The edit that gives the take the rate, units and up axis that the user states in `reading`."""
    return Edit.of_structure("Change take settings", take, with_settings(take, reading))


def with_settings(take: Take, reading: Reading) -> Take:
    """The same samples with the rate, units and up axis of `reading`. The very same take if that changes nothing."""
    stated = reading.settings
    assumed = tuple(name for name in take.assumed if name not in stated)
    if assumed == take.assumed and all(getattr(take, name) == value for name, value in stated.items()):
        return take
    return replace(take, **stated, assumed=assumed)
