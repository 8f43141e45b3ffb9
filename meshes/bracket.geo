// An angle bracket with a bolt hole, in tetrahedra. One leg lies on z = 0, the other stands against x = 0.
// gmsh -3 bracket.geo
SetFactory("OpenCASCADE");
length = 2;
width = 1;
height = 1.5;
thickness = 0.25;
radius = 0.25;

Box(1) = {0, 0, 0, length, width, height};
Box(2) = {thickness, -1, thickness, length, width + 2, height};
Cylinder(3) = {1.3, width / 2, -1, 0, 0, 2, radius};
BooleanDifference(4) = {Volume{1}; Delete;}{Volume{2, 3}; Delete;};
Mesh.MeshSizeMax = 0.25;
Mesh.MinimumCirclePoints = 12;

e = 1e-4;
Physical Surface("wall", 1) = Surface In BoundingBox{-e, -e, -e, e, width + e, height + e};
Physical Surface("bottom", 2) = Surface In BoundingBox{-e, -e, -e, length + e, width + e, e};
Physical Surface("tip", 3) = Surface In BoundingBox{length - e, -e, -e, length + e, width + e, height + e};
Physical Surface("top", 4) = Surface In BoundingBox{-e, -e, height - e, length + e, width + e, height + e};
Physical Surface("hole", 5) = Surface In BoundingBox{1, 0.2, -e, 1.6, 0.8, thickness + e};
Physical Volume("bracket", 6) = {4};
