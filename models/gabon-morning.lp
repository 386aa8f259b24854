\* sma_opt *\
Maximize
profit: 0 on_region0_segment0 + 0.166666666667 on_region0_segment1
 + 0.466666666667 on_region0_segment2
 + 0.0166666666667 weight_region0_segment0
 + 0.0666666666667 weight_region0_segment1
 + 0.133333333333 weight_region0_segment2
Subject To
cover_point0: y_point0 + z_pass3_look_10 - z_pass3_look_11 <= 0
cover_point1: y_point1 + z_pass2_look_7 - z_pass2_look_9 + z_pass3_look_7
 - z_pass3_look_9 + z_pass4_look_7 - z_pass4_look_9 <= 0
cover_point10: y_point10 + z_pass0_look_1 - z_pass0_look_3 + z_pass1_look_1
 - z_pass1_look_3 + z_pass2_look_1 - z_pass2_look_3 + z_pass3_look_1
 - z_pass3_look_3 + z_pass4_look_1 - z_pass4_look_3 <= 0
cover_point11: y_point11 + z_pass0_look_2 - z_pass0_look_3 + z_pass1_look_2
 - z_pass1_look_3 + z_pass2_look_2 - z_pass2_look_4 + z_pass3_look_2
 - z_pass3_look_4 + z_pass4_look_2 - z_pass4_look_4 <= 0
cover_point12: y_point12 - z_pass0_look_0 - z_pass1_look_0 - z_pass2_look_0
 - z_pass3_look_0 - z_pass4_look_0 <= 0
cover_point13: y_point13 + z_pass0_look_0 - z_pass0_look_1 + z_pass1_look_0
 - z_pass1_look_1 + z_pass2_look_0 - z_pass2_look_1 + z_pass3_look_0
 - z_pass3_look_1 + z_pass4_look_0 - z_pass4_look_1 <= 0
cover_point2: y_point2 - z_pass2_look_10 + z_pass2_look_8 - z_pass3_look_10
 + z_pass3_look_8 - z_pass4_look_10 + z_pass4_look_8 <= 0
cover_point3: y_point3 - z_pass2_look_10 + z_pass2_look_9 - z_pass3_look_10
 + z_pass3_look_9 - z_pass4_look_10 + z_pass4_look_9 <= 0
cover_point4: y_point4 + z_pass0_look_2 - z_pass0_look_3 + z_pass2_look_2
 - z_pass2_look_4 + z_pass3_look_2 - z_pass3_look_4 + z_pass4_look_2
 - z_pass4_look_4 <= 0
cover_point5: y_point5 + z_pass2_look_3 - z_pass2_look_5 + z_pass3_look_3
 - z_pass3_look_5 + z_pass4_look_3 - z_pass4_look_5 <= 0
cover_point6: y_point6 + z_pass2_look_4 - z_pass2_look_6 + z_pass3_look_4
 - z_pass3_look_6 + z_pass4_look_4 - z_pass4_look_6 <= 0
cover_point7: y_point7 + z_pass2_look_5 - z_pass2_look_7 + z_pass3_look_5
 - z_pass3_look_7 + z_pass4_look_5 - z_pass4_look_7 <= 0
cover_point8: y_point8 + z_pass2_look_6 - z_pass2_look_8 + z_pass3_look_6
 - z_pass3_look_8 + z_pass4_look_6 - z_pass4_look_8 <= 0
cover_point9: y_point9 + z_pass0_look_1 - z_pass0_look_2 + z_pass1_look_1
 - z_pass1_look_2 + z_pass2_look_1 - z_pass2_look_2 + z_pass3_look_1
 - z_pass3_look_2 + z_pass4_look_1 - z_pass4_look_2 <= 0
covered_region0: 7 on_region0_segment1 + 11 on_region0_segment2
 + weight_region0_segment0 + weight_region0_segment1 + weight_region0_segment2
 - y_point0 - y_point1 - y_point10 - y_point11 - 2 y_point12 - y_point13
 - y_point2 - y_point3 - y_point4 - y_point5 - y_point6 - y_point7 - y_point8
 - y_point9 <= 0
one_segment_region0: on_region0_segment0 + on_region0_segment1
 + on_region0_segment2 = 1
rising_pass0_look_1: - z_pass0_look_0 + z_pass0_look_1 >= 0
rising_pass0_look_2: - z_pass0_look_1 + z_pass0_look_2 >= 0
rising_pass0_look_3: - z_pass0_look_2 + z_pass0_look_3 >= 0
rising_pass1_look_1: - z_pass1_look_0 + z_pass1_look_1 >= 0
rising_pass1_look_2: - z_pass1_look_1 + z_pass1_look_2 >= 0
rising_pass1_look_3: - z_pass1_look_2 + z_pass1_look_3 >= 0
rising_pass2_look_1: - z_pass2_look_0 + z_pass2_look_1 >= 0
rising_pass2_look_10: z_pass2_look_10 - z_pass2_look_9 >= 0
rising_pass2_look_2: - z_pass2_look_1 + z_pass2_look_2 >= 0
rising_pass2_look_3: - z_pass2_look_2 + z_pass2_look_3 >= 0
rising_pass2_look_4: - z_pass2_look_3 + z_pass2_look_4 >= 0
rising_pass2_look_5: - z_pass2_look_4 + z_pass2_look_5 >= 0
rising_pass2_look_6: - z_pass2_look_5 + z_pass2_look_6 >= 0
rising_pass2_look_7: - z_pass2_look_6 + z_pass2_look_7 >= 0
rising_pass2_look_8: - z_pass2_look_7 + z_pass2_look_8 >= 0
rising_pass2_look_9: - z_pass2_look_8 + z_pass2_look_9 >= 0
rising_pass3_look_1: - z_pass3_look_0 + z_pass3_look_1 >= 0
rising_pass3_look_10: z_pass3_look_10 - z_pass3_look_9 >= 0
rising_pass3_look_11: - z_pass3_look_10 + z_pass3_look_11 >= 0
rising_pass3_look_2: - z_pass3_look_1 + z_pass3_look_2 >= 0
rising_pass3_look_3: - z_pass3_look_2 + z_pass3_look_3 >= 0
rising_pass3_look_4: - z_pass3_look_3 + z_pass3_look_4 >= 0
rising_pass3_look_5: - z_pass3_look_4 + z_pass3_look_5 >= 0
rising_pass3_look_6: - z_pass3_look_5 + z_pass3_look_6 >= 0
rising_pass3_look_7: - z_pass3_look_6 + z_pass3_look_7 >= 0
rising_pass3_look_8: - z_pass3_look_7 + z_pass3_look_8 >= 0
rising_pass3_look_9: - z_pass3_look_8 + z_pass3_look_9 >= 0
rising_pass4_look_1: - z_pass4_look_0 + z_pass4_look_1 >= 0
rising_pass4_look_10: z_pass4_look_10 - z_pass4_look_9 >= 0
rising_pass4_look_2: - z_pass4_look_1 + z_pass4_look_2 >= 0
rising_pass4_look_3: - z_pass4_look_2 + z_pass4_look_3 >= 0
rising_pass4_look_4: - z_pass4_look_3 + z_pass4_look_4 >= 0
rising_pass4_look_5: - z_pass4_look_4 + z_pass4_look_5 >= 0
rising_pass4_look_6: - z_pass4_look_5 + z_pass4_look_6 >= 0
rising_pass4_look_7: - z_pass4_look_6 + z_pass4_look_7 >= 0
rising_pass4_look_8: - z_pass4_look_7 + z_pass4_look_8 >= 0
rising_pass4_look_9: - z_pass4_look_8 + z_pass4_look_9 >= 0
taken_pass0: z_pass0_look_3 = 1
taken_pass1: z_pass1_look_3 = 1
taken_pass2: z_pass2_look_10 = 1
taken_pass3: z_pass3_look_11 = 1
taken_pass4: z_pass4_look_10 = 1
within_region0_segment0: - 6 on_region0_segment0 + weight_region0_segment0
 <= 0
within_region0_segment1: - 3 on_region0_segment1 + weight_region0_segment1
 <= 0
within_region0_segment2: - 4 on_region0_segment2 + weight_region0_segment2
 <= 0
Bounds
 0 <= weight_region0_segment0 <= 6
 0 <= weight_region0_segment1 <= 3
 0 <= weight_region0_segment2 <= 4
 y_point0 <= 1
 y_point1 <= 1
 y_point10 <= 1
 y_point11 <= 1
 y_point12 <= 1
 y_point13 <= 1
 y_point2 <= 1
 y_point3 <= 1
 y_point4 <= 1
 y_point5 <= 1
 y_point6 <= 1
 y_point7 <= 1
 y_point8 <= 1
 y_point9 <= 1
Generals
weight_region0_segment0
weight_region0_segment1
weight_region0_segment2
Binaries
on_region0_segment0
on_region0_segment1
on_region0_segment2
z_pass0_look_0
z_pass0_look_1
z_pass0_look_2
z_pass0_look_3
z_pass1_look_0
z_pass1_look_1
z_pass1_look_2
z_pass1_look_3
z_pass2_look_0
z_pass2_look_1
z_pass2_look_10
z_pass2_look_2
z_pass2_look_3
z_pass2_look_4
z_pass2_look_5
z_pass2_look_6
z_pass2_look_7
z_pass2_look_8
z_pass2_look_9
z_pass3_look_0
z_pass3_look_1
z_pass3_look_10
z_pass3_look_11
z_pass3_look_2
z_pass3_look_3
z_pass3_look_4
z_pass3_look_5
z_pass3_look_6
z_pass3_look_7
z_pass3_look_8
z_pass3_look_9
z_pass4_look_0
z_pass4_look_1
z_pass4_look_10
z_pass4_look_2
z_pass4_look_3
z_pass4_look_4
z_pass4_look_5
z_pass4_look_6
z_pass4_look_7
z_pass4_look_8
z_pass4_look_9
End
