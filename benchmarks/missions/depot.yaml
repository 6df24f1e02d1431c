# Five minutes of deliveries on a Nav2 map, with times in seconds.
name: depot
robot: {model: double_integrator, dt: 0.5, max_speed: 0.8, max_accel: 0.8, radius: 0.25, disturbance: 0.01}
map: ../../../shared/data/maps/depot.yaml
start: {x: 2, y: 7.5}
regions:
  dock: {x: [1, 3], y: [6.5, 8.5]}
  pallets: {x: [28, 29.4], y: [3.5, 5]}
  racks: {x: [18.4, 19.9], y: [11, 12.5]}
  packing: {circle: {center: [10, 2], radius: 1}}
task: F[0s,70s] pallets & F[80s,130s] racks & G[180s,190s] packing & G[290s,300s] dock
