"""The paper's language: cells, multi-indices, forms, orthogonal modes and quadrature."""
