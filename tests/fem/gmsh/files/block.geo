// The unit cube in prisms (x < 1/2) and hexahedra, with the plane between them in a group. Two groups hold the cells.
// gmsh -3 block.geo OPTIONS -o block_NAME.msh, with these names and options:
//   v1                     -format msh1
//   v22_binary_parametric  -format msh22 -bin -save_parametric
//   v22_parametric         -format msh22 -save_parametric
//   v22_saveall            -format msh22 -save_all
//   v40_parametric         -format msh40 -save_parametric
//   v40_partitioned        -format msh40 -part 2 -part_ghosts
//   v41_binary_order3      -bin -order 3 -string "Mesh.SecondOrderIncomplete=1;"
//   v41_parametric         -save_parametric
//   v41_partitioned        -part 2 -part_ghosts
//   v41_pyramids           -setnumber layered 0
DefineConstant[layered = 1];
For i In {0:2}
  Point(1 + i) = {i / 2, 0, 0, 1};
  Point(4 + i) = {i / 2, 1, 0, 1};
  Line(1 + i) = {1 + i, 4 + i};
EndFor
For i In {0:1}
  Line(4 + i) = {1 + i, 2 + i};
  Line(6 + i) = {4 + i, 5 + i};
  Curve Loop(1 + i) = {4 + i, 2 + i, -(6 + i), -(1 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor
Transfinite Curve{1:3} = 3;
Transfinite Curve{4:7} = 2;
Transfinite Surface{2};
Recombine Surface{2};
If (layered)
  Extrude {0, 0, 1} {Surface{1, 2}; Layers{2}; Recombine;}
Else
  Extrude {0, 0, 1} {Surface{1, 2};}
EndIf

Physical Surface("the floor", 1) = {1, 2};
Physical Surface("middle", 2) = Surface In BoundingBox{0.4, -1, -1, 0.6, 2, 2};
Physical Volume("block", 3) = {1, 2};
Physical Volume("prisms", 4) = {1};
