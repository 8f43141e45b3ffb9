// The cross-section of a rolled I-beam, centred at the origin, in triangles.
// gmsh -2 i_beam.geo
height = 2;
width = 1.6;
flange = 0.3;
web = 0.24;
fillet = 0.15;
h = 0.1;

// One quadrant from the web outwards, mirrored into the other three.
inner = height / 2 - flange;
x[] = {web / 2, web / 2 + fillet, web / 2 + fillet, width / 2, width / 2};
y[] = {inner - fillet, inner - fillet, inner, inner, height / 2};
sx[] = {1, -1, -1, 1};
sy[] = {1, 1, -1, -1};
For q In {0:3}
  o = 10 * q;
  For i In {0:4}
    Point(o + i + 1) = {sx[q] * x[i], sy[q] * y[i], 0, h};
  EndFor
  Circle(o + 1) = {o + 1, o + 2, o + 3};
  Line(o + 2) = {o + 3, o + 4};
  Line(o + 3) = {o + 4, o + 5};
  Transfinite Curve{o + 1} = 7;
EndFor
Line(41) = {5, 15};
Line(42) = {11, 21};
Line(43) = {25, 35};
Line(44) = {31, 1};
Curve Loop(1) = {1:3, 41, -13:-11, 42, 21:23, 43, -33:-31, 44};
Plane Surface(1) = {1};

Physical Curve("outline", 1) = {1:3, 11:13, 21:23, 31:33, 41:44};
Physical Curve("top", 2) = {41};
Physical Curve("bottom", 3) = {43};
Physical Surface("section", 4) = {1};
