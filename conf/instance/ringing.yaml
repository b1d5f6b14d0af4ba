# Repeated bursts are best, and the congested regime is barely damped.
alpha: 8.0
k: 4.0
gamma: 0.3
a_x: 0.9
a_z: 0.3
b: 0.3
y0: 2.0
y_bar: 5.0
v_bar: 12.0
T_bar: 26.0
