# An INVENTED basin to practise in. Put your own in its place, and mend the scenario's berth and start:
#   dock-planner harbour import map.geojson --out harbour.yaml --picture harbour.png
# Points are [north, east] in metres.
version: 2
water: $water
obstacles:
  - $jetty  # a jetty
berths:  # where midship is to end; headings are clockwise from north
  quay:  # port side to the western wall, just touching its fenders
    north: $north
    east: $east
    heading_deg: 0
    fenders:  # on the quay or on the boat. With none, put the berth off the wall, and a docking ends there.
      along: $along  # the shore on which the boat may lean
      depth: $depth  # m that they stand out
      touch_speed: $touch_speed  # m/s at which they may be met
