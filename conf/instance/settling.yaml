# A launch, then a rest at the threshold, is best.
alpha: 8.0
k: 4.0
gamma: 0.8
a_x: 0.4
a_z: 0.9
b: 0.3
y0: 2.0
y_bar: 5.0
v_bar: 12.0
T_bar: 26.0
