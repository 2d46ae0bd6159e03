// A block with one tunnel through it and one cavity inside: Betti numbers 1, 1, 1, 0.
// holed_block.msh is what Gmsh 4.15 makes of this: gmsh -3 holed_block.geo
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 2, 1, 1};
Cylinder(2) = {0.5, 0.5, 0, 0, 0, 1, 0.25};
Box(3) = {1.3, 0.3, 0.3, 0.4, 0.4, 0.4};
BooleanDifference(4) = { Volume{1}; Delete; }{ Volume{2, 3}; Delete; };
Physical Volume("block") = {4};
Mesh.MeshSizeMin = 0.5;
Mesh.MeshSizeMax = 0.7;
