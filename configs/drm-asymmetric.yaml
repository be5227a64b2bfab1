# The whole mission for a body as it might be built: each transverse inertia within 3 %, which the
# ground does not know. It fails where the thesis's spin-up law ends in a flat spin.
format: 1
extends: drm-campaign.yaml
name: DANDE design reference mission with an asymmetric body

spacecraft:
  dampers:
    ring: {friction: 8.5e-6 N m s, time_constant: null, at_rate: null}  # As in dande-asymmetric.yaml.

campaign:
  dispersions:  # assumed
    spacecraft.inertia.1: {uniform: [-3 %, 3 %], relative: true}
    spacecraft.inertia.2: {uniform: [-3 %, 3 %], relative: true}
