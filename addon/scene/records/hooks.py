"""A garment's Hook modifiers. Those that a bake has taken in are off while it is shown, or they would act twice."""

from typing import Any

from bpy.types import Object

from .bakes import Bake, bakes_of, save_bakes

_VIEWPORT, _RENDER = 1, 2  # bits of a value in Bake.hooks


def hook_id(modifier: Any) -> str:
    """It survives renaming and saving."""
    return str(modifier.persistent_uid)


def acting_hooks(garment: Object) -> list[Any]:
    """Those that the artist has on, even if a bake has them off."""
    ours = {uid for bake in bakes_of(garment) for uid, switches in bake.hooks.items() if switches & _VIEWPORT}
    return [hook for uid, hook in _hooks(garment).items() if hook.show_viewport or uid in ours]


def switch_hooks(garment: Object, shown: Bake | None) -> None:
    """Turn off those of the bake that is shown, and give back whatever was turned off for another."""
    bakes, hooks = bakes_of(garment), _hooks(garment)
    earlier = [dict(bake.hooks) for bake in bakes]
    for bake in bakes:
        for uid, switches in bake.hooks.items():
            if switches and uid in hooks:
                hooks[uid].show_viewport |= bool(switches & _VIEWPORT)
                hooks[uid].show_render |= bool(switches & _RENDER)
        bake.hooks = dict.fromkeys(bake.hooks, 0)
    for bake in (bake for bake in bakes if shown is not None and bake.number == shown.number):
        for uid in bake.hooks.keys() & hooks.keys():
            bake.hooks[uid] = _VIEWPORT * hooks[uid].show_viewport + _RENDER * hooks[uid].show_render
            hooks[uid].show_viewport = hooks[uid].show_render = False
    if earlier != [bake.hooks for bake in bakes]:
        save_bakes(garment, bakes)


def _hooks(garment: Object) -> dict[str, Any]:
    return {hook_id(modifier): modifier for modifier in garment.modifiers if modifier.type == "HOOK"}
