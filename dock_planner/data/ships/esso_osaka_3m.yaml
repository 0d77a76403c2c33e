# The 3 m (1/108) model of the tanker Esso Osaka. Coefficients: Miyauchi, Maki, Umeda, Rachman and
# Akimoto 2022, doi 10.1007/s00773-022-00889-3, as Osaka University's NAOE 5th laboratory publishes them.
version: 1
name: Esso Osaka 3 m
length: 3.0
beam: 0.48925
draught: 0.20114
water_density: 998
air_density: 1.225
outline: [[1.5, 0], [1.2, 0.245], [-1.5, 0.245], [-1.5, -0.245], [1.2, -0.245]]

inertia: {m: 0.27078, m_x: 0.0467, m_y: 0.2579, i_z: 0.0286, x_g: 0.03119}

hull:
  x0_ahead: -0.02139
  x0_astern: -0.03189
  x_vr: -0.0081
  y_v: -0.3728
  y_r: 0.116
  n_v: -0.1458
  n_r: -0.04849
  c_d: 0.9665
  c_ry: 2.217
  c_rn: 0.8097

propeller:
  diameter: 0.084
  pitch_ratio: 0.7151
  thrust_deduction: 0.22
  wake: 0.614
  wake_tau: 0.871
  wake_c: -0.359
  wake_x: -0.517
  kt_ahead: [0.3278, -0.3323, -0.156]
  kt_astern: [-0.175, 0.33, -0.251]
  kt_astern_break: -0.233
  side_force: [-7.90e-5, 7.99e-3, -4.93e-3, -5.87e-3, -5.58e-4, 5.08e-3, 1.70e-3, 9.16e-4]
  side_moment: [3.50e-5, -3.17e-3, 1.96e-3, 2.33e-3, 2.25e-4, -2.16e-3, 6.27e-5, 6.25e-5]
  side_breaks: [-0.35, -0.06]

rudder:
  area: 0.01063
  aspect_ratio: 1.539
  x: -1.5
  epsilon: 1.42
  k_x: 0.288
  k_x_astern: 0.144
  c_pr: -0.176
  l_r: -1.08
  gamma: [0.3506, 0.4406]
  t_r: 0.19
  a_h: 0.393
  x_h: -0.45

windage:
  front_area: 0.13544
  side_area: 0.52038
  x: [-0.010466, -0.821992, 0.060274, 0.044558]
  y: [1.058172, 0.002321, -0.015293]
  n: [-0.030728, 0.104116, -0.000880]

limits: {rudder_deg: 35, rudder_rate_deg: 70, propeller: 20, plan_rudder_deg: 25, plan_propeller: 15}
