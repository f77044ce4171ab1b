// A plate with all that makes a mesh file untidy: a clockwise surface, triangles beside
// quadrilaterals, cells in several groups, a stray point, a line off the mesh, untagged entities,
// and one name for two dimensions. The files beside it were written by Gmsh 4.8.4:
//   gmsh -2 plate.geo -format msh22 [-bin]      plate22[-binary].msh
//   gmsh -2 plate.geo -format msh41 [-bin]      plate41[-binary].msh
//   gmsh -2 plate.geo -format msh41 -save_all   plate41-all.msh
//   gmsh -2 plate.geo -format inp               plate.inp
//   gmsh -2 plate.geo -format msh41 -order 2    plate-order2.msh
// Gmsh 4.15.2 wrote plate22-partitioned.msh and plate41-partitioned.msh: binary, in three
// partitions, with Mesh.SaveParametric = 1 and Mesh.PartitionCreateGhostCells = 1. It also wrote
// plate41-one-partition.msh, the first of the files that Mesh.PartitionSplitMeshFiles = 1 gives.
Point(1) = {0, 0, 0, 0.2};    Point(2) = {0.6, 0, 0, 0.2};    Point(3) = {1, 0, 0, 0.2};
Point(4) = {1, 0.4, 0, 0.2};  Point(5) = {0.5, 0.4, 0, 0.2};  Point(6) = {0, 0.4, 0, 0.2};
Point(20) = {3, 3, 0, 1};
Point(31) = {0, 0.13, 0, 0.3};  Point(32) = {1, 0.13, 0, 0.3};
Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {3, 4};  Line(4) = {4, 5};
Line(5) = {5, 6};  Line(6) = {6, 1};  Line(7) = {2, 5};  Line(40) = {31, 32};
Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {7, -4, -3, -2};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Recombine Surface{1};
Mesh.FirstNodeTag = 101;
Mesh.FirstElementTag = 501;
Mesh.SaveGroupsOfNodes = 1;
Physical Surface("whole") = {1, 2};
Physical Surface("right") = {2};
Physical Curve("left") = {6};
Physical Curve("end") = {3};
Physical Curve("rebar") = {40};
Physical Point("origin") = {1};
Physical Point("left") = {6};
Physical Point("stray") = {20};
