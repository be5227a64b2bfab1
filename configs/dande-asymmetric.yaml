# The mitigations again, for a body as it might be built: each transverse inertia within 3 %.
# Where z is the minor axis the y rod can pump a flat spin about it, which a ring on z cannot damp.
format: 1
extends: dande-mitigations.yaml
name: DANDE spin-up with an asymmetric body

spacecraft:
  dampers:
    # The ring is the same whatever the body: the thin fluid that gives the published 8.6 h.
    ring: {friction: 8.5e-6 N m s, time_constant: null, at_rate: null}

campaign:
  dispersions:  # assumed
    spacecraft.inertia.1: {uniform: [-3 %, 3 %], relative: true}
    spacecraft.inertia.2: {uniform: [-3 %, 3 %], relative: true}
