# Repeated bursts are best, with gamma^2 > 4 a_z.
alpha: 8.0
k: 2.0
gamma: 1.2
a_x: 0.9
a_z: 0.2
b: 1.5
y0: 2.0
y_bar: 5.0
v_bar: 4.0
T_bar: 26.0
