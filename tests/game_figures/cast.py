"""The figures. Each function builds one in the current scene and returns its Figure."""

from itertools import count

import numpy as np

from . import anatomy, painting, wardrobe
from .anatomy import ARM, Physique, arm_ring, eyes, trunk_ring, trunk_rings, whole_skin
from .assembly import Assembly
from .modelling import Model, ball, sweep
from .wardrobe import COLLAR, SNUG

CLOTH, ATTACHMENT, ALONE = {"cloth"}, {"attachment"}, {"alone"}
STILL = {"alone", "body"}  # as good as part of the body
PLATE = {"attachment", "alone"}  # follows one bone, so it looks right either way
TIGHT = {"body", "cloth", "alone"}


def _skin_outside(waist, cuff):
    """The skin, deleted from this height up to the collar and out to this x."""
    skin = whole_skin()
    skin.relabel(None, lambda x, y, z: waist < z < COLLAR and abs(x) < cuff)
    return skin


def _sleeve(length, ease):
    return [(max(x, 0.21 + ease), ease) for x in ARM[:, 0] if x <= length]


def anime():
    """Long hair in several pieces, a pleated skirt on bones that nobody animates, and wide cuffs over deleted skin."""
    names = (f"Bone.{number:03}" for number in count(1))
    hair, hair_bones = wardrobe.long_hair(names)
    skirt_bones, on_chains = wardrobe.skirt_chains(((1.0, 0.016), (0.84, 0.055), (0.66, 0.125)), names)
    roles = {"hair": ALONE, "eyes": STILL, "shoes": STILL, "top": CLOTH, "skirt": CLOTH}
    assembly = Assembly(Physique(girth=0.88, trunk=0.85, arms=0.9, head=1.12), roles, hair_bones | skirt_bones)
    skin = _skin_outside(1.04, 0.54)
    skin.delete("feet")
    waist = (1.04, 0.008), (1.05, 0.018), (1.1, 0.022), (1.16, 0.02), (1.22, 0.016), (1.27, 0.014)
    cuffs = (0.43, 0.018), (0.49, 0.026), (0.54, 0.038), (0.6, 0.06), (0.66, 0.085), (0.665, 0.08), (0.54, SNUG)
    flare = (0.66, 0.125), (0.72, 0.102), (0.78, 0.078), (0.84, 0.055), (0.92, 0.03), (0.98, 0.018), (1.045, 0.004)
    top = wardrobe.top("top", waist, 0.012, [*_sleeve(0.38, 0.012), *cuffs])
    for model in (hair, top, skin, wardrobe.shoes(), wardrobe.skirt(flare, on_chains, pleat=0.12), eyes()):
        assembly.add(model)
    return assembly.finish()


def separates():
    """A buttoned top and trousers whose rims close on stubs of skin, and a head that is parented to its bone."""
    roles = {"top": CLOTH, "trousers": CLOTH, "buttons": ATTACHMENT, "eyes": STILL}
    assembly = Assembly(Physique(arm_drop=40), roles)
    skin = _skin_outside(0.14, 0.6)
    skin.delete("head")
    head, on_head = Model(), painting.rigid("head")
    skull = head.loft("head", [trunk_ring(1.56, -0.012), *trunk_rings(1.575, 2, 0.002)], on_head)
    head.cap("head", skull[0, ::-1], on_head)
    anatomy.finish_head(head, skull)
    front = (1.04, 0.036), (1.1, 0.04), (1.16, 0.036), (1.22, 0.03), (1.27, 0.025)
    sleeve = [*_sleeve(0.54, 0.022), (0.6, 0.02), (0.63, 0.012), (0.635, SNUG)]
    top = wardrobe.top("top", [(0.98, 0.012 + SNUG), (0.975, 0.022), (1.0, 0.03), *front], 0.02, sleeve)
    leg = [(z, ease) for z, ease in zip(np.linspace(0.79, 0.16, 11), np.linspace(0.018, 0.04, 11), strict=True)]
    seat = (0.86, 0.016), (0.92, 0.015), (0.98, 0.012), (1.02, 0.008)
    assembly.add(wardrobe.trousers("trousers", seat, [*leg, (0.125, 0.02), (0.12, SNUG)]))
    assembly.add(eyes(head), bone="head")
    for model in (top, wardrobe.buttons([*front[::2], (1.36, 0.02)]), skin):
        assembly.add(model)
    return assembly.finish()


def armoured():
    """A long loose shirt over whole skin, under a belt, a strap and plates, with a backpack, a sword and a shield."""
    roles = {"shirt": CLOTH, "belt": ATTACHMENT, "strap": ATTACHMENT, "left pauldron": ATTACHMENT}
    roles |= {"breastplate": PLATE, "right pauldron": PLATE, "eyes": STILL, "shoes": STILL}
    assembly = Assembly(Physique(girth=1.08), roles | dict.fromkeys(("backpack", "sword", "shield"), ALONE))
    hem = (0.68, 0.068), (0.74, 0.06), (0.8, 0.051), (0.86, 0.042), (0.92, 0.032), (0.98, 0.026)
    waist = (1.02, 0.016), (1.065, 0.016), (1.11, 0.03), (1.16, 0.022), (1.22, 0.02), (1.27, 0.02)
    shirt = wardrobe.top("shirt", [*hem, *waist], 0.02, _sleeve(0.6, 0.024), painting.skirted)
    breastplate = wardrobe.breastplate(0.024)
    worn = wardrobe.belt(1.042, 0.017), wardrobe.strap(shirt, breastplate), wardrobe.pauldron("left pauldron", "L")
    for model in (*worn, eyes(whole_skin()), wardrobe.backpack(), shirt, breastplate, wardrobe.shoes(0.37)):
        assembly.add(model)
    assembly.add(wardrobe.pauldron("right pauldron", "R"), bone="upper_arm.R")
    assembly.add(wardrobe.sword(), bone="hand.R")
    assembly.add(wardrobe.shield(), bone="hand.L")
    return assembly.finish()


def cartoon(collared=False):
    """A huge head, a ponytail, short wide sleeves and a flared tunic, all one faceted surface with one material."""
    # A hem's underside joins cloth to skin, so it may go with either.
    roles = {"tunic": CLOTH, "sleeves": CLOTH, "lining": {"cloth", "body"}, "ponytail": STILL}
    roles |= {"collar": STILL, "bead": STILL}
    assembly = Assembly(Physique(girth=1.1, legs=0.5, trunk=0.65, arms=0.62, head=2.7), roles | {"eyes": STILL})
    model = Model()
    pelvis = model.loft("skin", trunk_rings(0.86, 0.92), painting.body)
    anatomy.add_bare_legs(model, pelvis[0])
    flare = (0.6, 0.125), (0.7, 0.1), (0.8, 0.074), (0.9, 0.046), (1.0, 0.03), (1.1, 0.024), (1.22, 0.015)
    underside = [trunk_ring(0.8, 0.055), trunk_ring(0.6, 0.11)]
    lining = model.extrude("lining", pelvis[-1], underside, painting.skirted)
    tunic = model.extrude("tunic", lining[-1], wardrobe.bodice(flare, 0.012), painting.skirted)
    neck = tunic[-1]
    if collared:
        flange = [trunk_ring(1.532, 0.04), trunk_ring(1.536, 0.04), trunk_ring(1.545)]
        neck = model.extrude("collar", neck, flange, painting.rigid("neck"))[-1]
        model.solid("bead", ball(trunk_ring(1.4, 0.02)[0], 0.012), painting.body)
    head = anatomy.finish_head(model, model.extrude("skin", neck, trunk_rings(1.55, 2), painting.body))
    sleeve = (0.23, 0.016), (0.29, 0.028), (0.35, 0.042), (0.42, 0.058)
    for sign, grid in anatomy.add_arms(model, "sleeves", tunic[-7:-2], sleeve).items():
        cuff = model.extrude("lining", grid[-1], [arm_ring(sign, 0.42, 0.048), arm_ring(sign, 0.38)], painting.arm)
        bare = [arm_ring(sign, x) for x in ARM[:, 0] if x > 0.38]
        anatomy.finish_hand(model, sign, model.extrude("skin", cuff[-1], bare, painting.arm))
    path = [(0, y, z) for y, z in ((0.105, 1.735), (0.135, 1.74), (0.165, 1.71), (0.175, 1.65), (0.165, 1.58))]
    rings = sweep([*path, (0, 0.17, 1.51)], (0.014, 0.022, 0.032, 0.034, 0.022, 0.004), 0.85)
    on_head = painting.rigid("head")
    model.cap("ponytail", model.extrude("ponytail", model.cut(head[5:8, 11:14]), rings, on_head)[-1], on_head)
    assembly.add(eyes(model), faceted=True)
    return assembly.finish()


def hooded():
    """A raised hood over a knee-length cape, on a figure in tight clothes."""
    roles = {"cape": CLOTH, "hood": {"cloth", "attachment", "alone"}, "top": TIGHT, "leggings": TIGHT}
    assembly = Assembly(Physique(), roles | {"eyes": STILL, "shoes": STILL})
    body = eyes(_skin_outside(0.21, 0.66))
    body.delete("feet")
    waist = [(0.98, 0.004), *((z, 0.007) for z in (0.98, 1.04, 1.1, 1.16, 1.22, 1.27))]
    wardrobe.top("top", waist, 0.005, [*_sleeve(0.66, 0.005), (0.67, SNUG)], model=body)
    leg = [(z, 0.003) for z in anatomy.LEG[:4:-1, 0]]
    wardrobe.trousers("leggings", [(z, 0.003) for z in (0.86, 0.92, 0.98, 1.01)], [*leg, (0.19, SNUG)], body)
    fall = np.linspace((0.5, 0.34, 0.27, 66), (1.38, 0.225, 0.14, 56), 13)
    shoulders = (1.45, 0.21, 0.12, 56), (1.488, 0.19, 0.095, 70), (1.503, 0.14, 0.085, 120)
    cape = wardrobe.cape([*fall, *shoulders, (1.516, 0.1, 0.074, 160), (1.532, 0.064, 0.062, 175)], 19)
    for model in (cape, body, wardrobe.hood(), wardrobe.shoes(0.29)):
        assembly.add(model)
    return assembly.finish()


def tucked():
    """A shirt tucked 3 cm into a skirt, with no skin under either."""
    assembly = Assembly(Physique(girth=0.95), {"shirt": CLOTH, "skirt": CLOTH, "eyes": STILL, "shoes": STILL})
    blouse = (1.04, 0.002), (1.07, 0.004), (1.09, 0.022), (1.13, 0.03), (1.18, 0.027), (1.22, 0.022), (1.27, 0.018)
    shirt = wardrobe.top("shirt", blouse, 0.014, [*_sleeve(0.38, 0.018), (0.41, 0.012), (0.415, SNUG)])
    flare = [*np.linspace((0.52, 0.13), (0.86, 0.04), 7), (0.92, 0.026), (0.98, 0.016), (1.04, 0.007), (1.07, 0.006)]
    for model in (wardrobe.skirt(flare, painting.skirted), eyes(_skin_outside(0.86, 0.38)), shirt, wardrobe.shoes()):
        assembly.add(model)
    return assembly.finish()


def coarse_cape():
    """A cape of 30 vertices that is parented to the chest of a stocky figure, whose clothes are only colours."""
    roles = {"cape": CLOTH, "suit": {"body"}, "eyes": STILL, "shoes": STILL}
    assembly = Assembly(Physique(girth=1.45, legs=0.65, trunk=0.9, arms=0.85, head=1.5, arm_drop=20), roles)
    body = whole_skin()
    body.relabel("suit", lambda x, y, z: 0.14 < z < COLLAR and abs(x) < 0.66)
    fall = np.linspace((0.5, 0.27, 0.2, 58), (1.38, 0.2, 0.125, 52), 4)
    assembly.add(wardrobe.cape([*fall, (1.48, 0.165, 0.085, 55), (1.525, 0.066, 0.058, 75)], 5), bone="chest")
    assembly.add(eyes(body))
    assembly.add(wardrobe.shoes(0.21))
    return assembly.finish()


FIGURES = {build.__name__: build for build in (anime, separates, armoured, cartoon, hooded, tucked, coarse_cape)}
