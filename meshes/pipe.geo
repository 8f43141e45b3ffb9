// A steel pipe in a sleeve of insulation, in metres.
SetFactory("OpenCASCADE");
radii[] = {0.05, 0.06, 0.1};
For k In {1:3}
  Circle(k) = {0, 0, 0, radii[k - 1]};
  Curve Loop(k) = {k};
EndFor
Plane Surface(1) = {2, 1};
Plane Surface(2) = {3, 2};
Physical Curve("bore", 1) = {1};
Physical Curve("interface", 2) = {2};
Physical Curve("skin", 3) = {3};
Physical Surface("steel", 4) = {1};
Physical Surface("insulation", 5) = {2};
Mesh.MeshSizeMax = 0.025;
