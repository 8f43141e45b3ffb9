// An open-ended wrench along the x axis, in triangles. Its jaws grip a nut of width 1 centred at the origin.
// gmsh -2 wrench.geo
h = 0.25;

// The upper half, from the back of the mouth to the end of the handle. The lower half mirrors it.
x[] = {0.3, -0.7, -0.7, 1.2, 1.8, 5, 7};
y[] = {0.5, 0.5, 0.7, 0.6, 0.35, 0.35, 0.35};
For side In {0:1}
  sign = 1 - 2 * side;
  o = 10 * side;
  For i In {0:6}
    Point(o + i + 1) = {x[i], sign * y[i], 0, (i < 5 ? 0.5 : 1) * h};
  EndFor
  Point(o + 8) = {0.3, sign * 1.5, 0, h};
  Point(o + 9) = {1.4, sign * 0.35, 0, h};
  Line(o + 1) = {o + 1, o + 2};
  Line(o + 2) = {o + 2, o + 3};
  Bezier(o + 3) = {o + 3, o + 8, o + 4};
  Bezier(o + 4) = {o + 4, o + 9, o + 5};
  Line(o + 5) = {o + 5, o + 6};
  Line(o + 6) = {o + 6, o + 7};
EndFor
Point(21) = {0, 0, 0, h};
Point(22) = {7, 0, 0, h};
Point(23) = {7.35, 0, 0, 0.5 * h};
Circle(21) = {7, 22, 23};
Circle(22) = {23, 22, 17};
Circle(23) = {11, 21, 1};
Curve Loop(1) = {1:6, 21, 22, -16:-11, 23};
Plane Surface(1) = {1};

Physical Curve("jaws", 1) = {1, 11};
Physical Curve("grip", 2) = {6};
Physical Curve("free", 3) = {2:5, 12:16, 21:23};
Physical Surface("wrench", 4) = {1};
