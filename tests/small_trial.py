"""A synthetic trial of 24 people, small enough to give to R, with non-compliance in both of the first two arms."""

import io

import pandas as pd

CSV = """\
id,arm,x,sex,took,y,c0,c
1,A,14.1,M,0,13.9,115,117
2,B,4.9,M,1,8.4,89,173
3,C,10.8,M,1,15.7,140,150
4,A,8.9,F,0,8.6,97,142
5,B,9.1,F,0,8.9,88,147
6,C,9.6,F,1,13.6,64,98
7,A,6.0,M,0,5.1,71,127
8,B,9.5,M,1,12.2,119,214
9,C,8.3,M,1,12.2,129,157
10,A,16.6,F,0,17.2,79,91
11,B,10.5,F,1,13.6,112,167
12,C,9.3,F,0,10.0,137,188
13,A,9.4,M,1,9.6,64,99
14,B,8.7,M,1,12.7,77,127
15,C,7.9,M,0,6.9,102,155
16,A,9.2,F,0,7.5,106,163
17,B,11.0,F,1,14.3,89,187
18,C,9.5,F,1,13.2,89,126
19,A,11.9,M,0,11.5,62,120
20,B,9.6,M,0,8.5,111,187
21,C,10.0,M,1,13.0,143,173
22,A,13.1,F,0,13.0,69,127
23,B,11.1,F,1,15.5,129,205
24,C,9.0,F,1,12.7,68,115
"""
THREE_ARMS = "data:\n  subjects: {file: subjects.csv, id: id}\narms: {variable: arm, levels: [A, B, C], control: A}\n"


def trial(arms="AB"):
    people = pd.read_csv(io.StringIO(CSV))
    return people[people["arm"].isin(list(arms))].reset_index(drop=True)
