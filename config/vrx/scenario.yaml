version: 2
ship: wamv.yaml
harbour: harbour.yaml
berth: practice
start: {north: 162, east: -532, heading_deg: 32.7}  # as in competition.launch.py
