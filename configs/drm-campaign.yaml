# The whole design reference mission from random tip-offs.
#
#   missionsim campaign drm-campaign.yaml --runs 200
format: 1
extends: drm.yaml
name: DANDE design reference mission from any tip-off

campaign:
  dispersions:  # published: 7.3
    separation.attitude: {attitude: random}
    separation.rate: {direction: {uniform: [0 rad/s, 0.1 rad/s]}}
    orbit.elements.true_anomaly: {uniform: [0 deg, 360 deg]}
    spacecraft.center_of_mass: {direction: {uniform: [0 mm, 10 mm]}}
