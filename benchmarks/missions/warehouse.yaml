# Across a 30 m by 50 m Nav2 map and back. The store room's only way in winds between three shelves.
name: warehouse
robot: {model: double_integrator, dt: 0.5, max_speed: 1.0, max_accel: 0.8, radius: 0.3, disturbance: 0.01}
map: ../../../shared/data/maps/warehouse.yaml
start: {x: -12.5, y: -22}
regions:
  dock: {x: [-13.5, -11.5], y: [-23, -21]}
  aisle: {x: [1, 3], y: [-14, -12]}
  bay: {x: [11.5, 13.5], y: [-19, -17]}
  store: {x: [-13.7, -11.7], y: [10, 12]}
task: F[0s,45s] aisle & F[40s,90s] bay & F[150s,220s] G[0s,5s] store & G[355s,360s] dock
