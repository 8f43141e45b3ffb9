// The part x >= 0, y <= 0 of the unit disk, in quadrilaterals graded towards the lowest point (0, -1).
// Refinement keeps the polygon, so the arc itself must be fine where it touches: 0.004 there.
// gmsh -2 quarter_disk.geo
Point(1) = {0, 0, 0};
Point(2) = {0, -1, 0};
Point(3) = {1, 0, 0};
Line(1) = {1, 2};
Circle(2) = {2, 1, 3};
Line(3) = {3, 1};
Curve Loop(1) = {1:3};
Plane Surface(1) = {1};

Field[1] = MathEval;
Field[1].F = "0.004 + 0.075 * Sqrt(x^2 + (y + 1)^2)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.RecombinationAlgorithm = 3;
Mesh.Smoothing = 5;
Recombine Surface{1};

Physical Curve("symmetry", 1) = {1};
Physical Curve("top", 2) = {3};
Physical Curve("arc", 3) = {2};
Physical Surface("disk", 4) = {1};
