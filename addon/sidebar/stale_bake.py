"""Whether the bake that is shown is out of date. A long shot is compared a few frames at a time, between redraws."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from bpy.types import Action, Depsgraph, Object

from ...core.data.errors import DrapeError
from ..check.bakes import plays_other_action, shot_change, stored_change
from ..common.objects import current_scene, fps_of
from ..common.window import redraw
from ..scene.character import Character
from ..scene.read.steering import steering_objects
from ..scene.records.bakes import Bake
from ..scene.selection import selected_rig
from ..scene.write.playback import shown_bake
from .changes import Deferred
from .outfit import listed_outfit

TURN_SECONDS = 0.03


@dataclass
class StaleBake:
    rig: int  # session_uid
    name: str
    cause: str


class _Watch(Deferred):
    """Scrubbing, selecting and work on other objects start no new comparison."""

    def __init__(self) -> None:
        super().__init__()
        self._subject: object = None  # what is being compared; None after an edit
        self._watched: set[int] = set()  # session_uid of each object
        self._left: deque[int] = deque()
        self._found: StaleBake | None = None
        self._last_frame = 0  # the one that differs, if any does

    def notice_edit(self, depsgraph: Depsgraph | None) -> None:
        if self._subject is None:
            return
        blocks = [update.id.original for update in depsgraph.updates] if depsgraph else None
        if blocks is None or any(isinstance(one, Action) or one.session_uid in self._watched for one in blocks):
            self._subject = None
            redraw()  # an edit in an animation editor does not redraw the sidebar, which then would never ask

    def compute(self) -> StaleBake | None:
        rig = selected_rig()
        try:
            character = listed_outfit(rig) if rig else None
            bake = shown_bake(character.garments) if character else None
            if character is None or bake is None or plays_other_action(bake, character.rig):
                self._subject = None
                return None
            self._compare(character, bake)
        except DrapeError:  # Check and the Bake section tell of it
            self._subject, self._found = None, None
        return self._found

    def _compare(self, character: Character, bake: Bake) -> None:
        scene, cause = current_scene(), ""
        objects = (character.rig, *character.bodies, *character.garments, *bake.present_colliders())
        watched = {obj.session_uid for obj in (*objects, *steering_objects(character))}
        settings = scene.frame_start, scene.frame_end, fps_of(scene), scene.gravity[:], scene.use_gravity
        subject = watched, bake.number, settings, scene.unit_settings.scale_length
        if subject != self._subject:
            self._subject, self._watched, self._left = subject, watched, self._likeliest_first(bake)
            cause = stored_change(character, bake.name)
        elif not self._left:
            return
        if cause := cause or shot_change(character, bake, self._for_one_turn()):
            self._left.clear()
        self._found = StaleBake(character.rig.session_uid, bake.name, cause) if cause else None
        if self._left:
            self.go_on()

    def _likeliest_first(self, bake: Bake) -> deque[int]:
        """Where it differed last, where the artist works, and then ever more closely spaced."""
        frames = range(bake.first, bake.last + 1)
        likely = [frame for frame in (self._last_frame, current_scene().frame_current) if frame in frames]
        return deque(dict.fromkeys([*likely, *frames[::64], *frames[::8], *frames]))

    def _for_one_turn(self) -> Iterator[int]:
        deadline = time.monotonic() + TURN_SECONDS
        for count in range(len(self._left)):
            if count > 1 and time.monotonic() > deadline:
                return
            self._last_frame = self._left.popleft()
            yield self._last_frame


_watch = _Watch()


def stale_bake(rig: Object) -> StaleBake | None:
    """For drawing. After an edit it follows within a moment."""
    found: StaleBake | None = _watch.get()
    return found if found and found.rig == rig.session_uid else None
