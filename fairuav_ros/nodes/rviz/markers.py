"""The map: all its layers in one message, each in a namespace that RViz can switch off."""

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from fairuav_ros.mission.search import Search
from fairuav_ros.nodes.rviz import style
from fairuav_ros.nodes.rviz.ground import draw_ground, draw_searched
from fairuav_ros.nodes.rviz.labels import LabelLayout
from fairuav_ros.nodes.rviz.primitives import drawing, plate, text
from fairuav_ros.nodes.rviz.target_layers import TargetLayers
from fairuav_ros.nodes.rviz.uav_layers import UavLayers
from fairuav_ros.nodes.rviz.views import Views
from fairuav_ros.scene.scene import Scene


class Markers:
    """Draws a scene at the scale of its views."""

    def __init__(self, scene: Scene, views: Views) -> None:
        self._ground, self._camera = draw_ground(scene.scenario, views), views.overview
        self._targets = TargetLayers(scene, views.pixel_m)
        self._uavs = UavLayers(scene, views.pixel_m)
        self._scene, self._layout = scene, LabelLayout(views, scene.scenario.terrain)
        self._searched: tuple[tuple[Search, ...], Marker] = (), Marker()

    def draw(self, chosen: str = "") -> MarkerArray:
        """The map, with where the `chosen` tag is likely to be."""
        if (searches := self._scene.status.searches) != self._searched[0]:
            self._searched = searches, draw_searched(self._scene, self._camera.pixel_m)
        markers = [*self._ground, self._searched[1], *self._targets.draw(chosen)]
        markers += self._uavs.draw()
        labels = [*self._uavs.labels(), *self._targets.labels(chosen)]
        dots = np.vstack([np.empty((0, 3)), *self._uavs.dots(), *self._targets.dots()])
        for label, centre, size_m in self._layout.place(labels, dots):
            markers.append(text(label.layer, label.text, label.colour, centre, size_m[1]))
            if label.on_plate:
                markers.append(plate(label.layer, self._camera, centre, size_m, style.PANEL))
        return drawing(markers)
