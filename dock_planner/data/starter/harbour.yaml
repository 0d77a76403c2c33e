# An INVENTED basin to practise in. Put your own in its place, and mend the scenario's berth and start:
#   dock-planner harbour import map.geojson --out harbour.yaml --picture harbour.png
# Points are [north, east] in metres.
version: 1
water: $water
obstacles:
  - $jetty  # a jetty
berths:  # where midship is to end; headings are clockwise from north
  quay: $berth  # port side to the western wall
