"""Prints what ufbx finds in an FBX file, sampled a given number of times on each frame.

It is a program of its own because the Python binding, ufbx 0.0.5, miscounts references to an element that is fetched
again, and then crashes. So each element is given spare references, until the process ends.
"""

import json
import os
import sys

import ufbx

SPARE_REFERENCES = 200  # more than any node of the tests has children
held = []


def holding(scene):
    held.extend(SPARE_REFERENCES * [scene, *scene.nodes])
    return scene


def nodes_of(scene):
    return [node for node in scene.nodes if not node.is_root]


def describe(path, steps):
    scene = holding(ufbx.load_file(path, strict=True))
    held.extend(SPARE_REFERENCES * [*scene.bones, *scene.poses, *scene.anim_values, *scene.anim_curves])
    (stack,) = scene.anim_stacks
    (layer,) = scene.anim_layers
    settings = scene.settings
    animation = scene.anim
    held.extend(SPARE_REFERENCES * [stack, layer, settings, animation])
    rate = settings.frames_per_second
    seconds = stack.time_end - stack.time_begin
    times = [step / steps / rate for step in range(steps * round(seconds * rate) + 1)]
    poses = [nodes_of(holding(ufbx.evaluate_scene(scene, animation, time))) for time in times]
    nodes = nodes_of(scene)
    curves = {node.name: {} for node in nodes}
    for node in nodes:
        for animated in ufbx.find_anim_props(layer, node):
            curve = animated.anim_value.curves[0]
            curves[node.name][animated.prop_name] = {
                "keyed": [rate * key.time for key in curve.keyframes],
                "values": [ufbx.evaluate_curve(curve, time, -1) for time in times],
            }
    bound = [bone for pose in scene.poses if pose.is_bind_pose for bone in pose.bone_poses]
    return {
        "is_y_up": settings.axes.up == ufbx.CoordinateAxis.POSITIVE_Y,
        "unit_in_metres": settings.unit_meters,
        "rate": rate,
        "seconds": seconds,
        "names": [node.name for node in nodes],
        "joints": [node.name for node in nodes if node.bone],
        "parents": {node.name: node.parent.name for node in nodes},
        "rest": {bone.bone_node.name: list(bone.bone_to_world.c3) for bone in bound},
        "points": [[list(node.node_to_world.c3) for node in pose] for pose in poses],
        "curves": curves,
    }


if __name__ == "__main__":
    print(json.dumps(describe(sys.argv[1], int(sys.argv[2]))), flush=True)
    os._exit(0)
