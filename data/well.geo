// The ground round a well: a ring of curved squares, and round it one of curved triangles.
// gmsh -2 well.geo
Point(1) = {0, 0, 0};
radii[] = {1, 2, 4};
For ring In {0:2}
  first = 10 * (ring + 1);
  For i In {0:3}
    Point(first + i) = {radii[ring] * Cos(i * Pi / 2), radii[ring] * Sin(i * Pi / 2), 0, 2};
  EndFor
  For i In {0:3}
    Circle(first + i) = {first + i, 1, first + (i + 1) % 4};
  EndFor
EndFor
For i In {0:3}
  Line(40 + i) = {10 + i, 20 + i};
EndFor
For i In {0:3}
  Curve Loop(1 + i) = {40 + i, 20 + i, -(40 + (i + 1) % 4), -(10 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor
Curve Loop(5) = {30:33};
Curve Loop(6) = {20:23};
Plane Surface(5) = {5, 6};

Transfinite Curve{10:13, 20:23} = 4;
Transfinite Curve{40:43} = 3;
Transfinite Surface{1:4};
Recombine Surface{1:4};

Physical Surface("gravel") = {1:4};
Physical Surface("clay") = {5};
Physical Curve("well") = {10:13};
Physical Curve("far") = {30:33};
Mesh.ElementOrder = 3;
