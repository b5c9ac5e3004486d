"""Small questions about the scene's objects, their modifiers and their rigs."""

from bpy.types import ID, ArmatureModifier, Bone, Object

from .evaluation import armature_of, current_scene


def scene_meshes() -> list[Object]:
    return [obj for obj in current_scene().objects if obj.type == "MESH"]


def deform_bones(rig: Object) -> list[Bone]:
    return [bone for bone in armature_of(rig).bones if bone.use_deform]


def deform_bone_names(rig: Object) -> set[str]:
    return {bone.name for bone in deform_bones(rig)}


def armature_modifiers(obj: Object, rig: Object | None = None) -> list[ArmatureModifier]:
    """Those that skin the object to this rig, or by default to any rig. They may be turned off."""
    bound = [modifier for modifier in obj.modifiers if isinstance(modifier, ArmatureModifier) and modifier.object]
    return [modifier for modifier in bound if rig in (None, modifier.object)]


def is_linked(block: ID) -> bool:
    """Whether an object or a mesh comes from another file, directly or as a library override."""
    return bool(block.library or block.override_library)
