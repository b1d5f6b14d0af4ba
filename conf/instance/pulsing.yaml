# Repeated bursts of advertising are best.
alpha: 8.0
k: 4.0
gamma: 0.8
a_x: 0.9
a_z: 0.3
b: 1.0
y0: 2.0
y_bar: 5.0
v_bar: 5.0
T_bar: 26.0
