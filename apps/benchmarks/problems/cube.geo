// (-1, 1)^2 or (-1, 1)^3 in simplices of one size.
SetFactory("OpenCASCADE");
DefineConstant[dimension = 2, size = 0.1];
If (dimension == 2)
  Rectangle(1) = {-1, -1, 0, 2, 2};
  Physical Curve(1) = Boundary{Surface{1};};
  Physical Surface(2) = {1};
Else
  Box(1) = {-1, -1, -1, 2, 2, 2};
  Physical Surface(1) = Boundary{Volume{1};};
  Physical Volume(2) = {1};
EndIf
Mesh.MeshSizeMin = size;
Mesh.MeshSizeMax = size;
