// A quarter of a cylinder of radius 1 and height 1, in elements of higher order.
// gmsh -3 curved.geo OPTIONS -o curved_NAME.msh, with these names and options:
//   tetrahedra   -order 2 -setnumber kind 0
//   prisms       -order 2 -setnumber kind 1
//   hexahedra    -order 2 -setnumber kind 2
//   hexahedra20  -order 2 -setnumber kind 2 -string "Mesh.SecondOrderIncomplete=1;"
//   order3       -order 3 -setnumber kind 0
//   straight     -setnumber kind 0
SetFactory("OpenCASCADE");
DefineConstant[kind = 0];
Point(1) = {0, 0, 0};
Point(2) = {1, 0, 0};
Point(3) = {0, 1, 0};
Line(1) = {1, 2};
Circle(2) = {2, 1, 3};
Line(3) = {3, 1};
Curve Loop(1) = {1, 2, 3};
Plane Surface(1) = {1};
If (kind == 2)
  Transfinite Curve{1, 3} = 3;
  Transfinite Curve{2} = 5;
  Recombine Surface{1};
EndIf
If (kind == 0)
  Extrude {0, 0, 1} {Surface{1};}
Else
  Extrude {0, 0, 1} {Surface{1}; Layers{1}; Recombine;}
EndIf
MeshSize{:} = 0.5;
Physical Surface("wall", 1) = {3};
Physical Surface("floor", 2) = {1};
Physical Volume("body", 3) = {1};
