// The square (-1,1)^2 without the disk of radius 0.4, in triangles.
// gmsh -2 plate_with_hole.geo
radius = 0.4;
h = 0.2;

Point(1) = {-1, -1, 0, h};
Point(2) = {1, -1, 0, h};
Point(3) = {1, 1, 0, h};
Point(4) = {-1, 1, 0, h};
Point(5) = {0, 0, 0, h};
For i In {0:3}
  Point(6 + i) = {radius * Cos(i * Pi / 2), radius * Sin(i * Pi / 2), 0, h};
EndFor
For i In {0:3}
  Line(1 + i) = {1 + i, 1 + (i + 1) % 4};
  Circle(5 + i) = {6 + i, 5, 6 + (i + 1) % 4};
EndFor
Transfinite Curve{5:8} = 9;
Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};

Physical Curve("outer", 1) = {1:4};
Physical Curve("hole", 2) = {5:8};
Physical Curve("bottom", 3) = {1};
Physical Curve("right", 4) = {2};
Physical Curve("top", 5) = {3};
Physical Curve("left", 6) = {4};
Physical Surface("plate", 7) = {1};
