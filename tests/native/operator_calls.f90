! Makes every call for matrix-free operators, and holds each against the module's dense tables.
program operator_calls
  use, intrinsic :: iso_fortran_env, only: int64, real32, real64
  use feecdb
  implicit none
  integer, parameter :: dim = 54, cells = 3, points = 27
  procedure(feecdb_opener), bind(c) :: hexahedral_open
  type(feecdb_element) :: e
  real(real64) :: x(3, points), weights(points), u(3, dim, points), du(3, dim, points)
  real(real64) :: jacobians(3, 3, cells), dofs(dim, cells)
  integer :: ids(8, cells), i

  call check(int(hexahedral_open(e)))
  call check(feecdb_table(e, FEECDB_GAUSS, 4, x, weights, u, du))
  ids = reshape([(mod(37 * i, 131), i = 1, 8 * cells)], shape(ids))
  dofs = reshape([(sin(real(i, real64)), i = 1, dim * cells)], shape(dofs))
  jacobians = reshape([(merge(3, 0, any(mod(i, 9) == [0, 1, 5])) + cos(real(i, real64)), &
                        i = 1, 9 * cells)], shape(jacobians))
  call check_factors()
  call check_basis()
  call check_maps()
  call check_operator()
  call feecdb_close(e)
  print *, "passed"
contains
  subroutine check(status)
    integer, intent(in) :: status
    if (status /= FEECDB_OK) error stop feecdb_message(status)
  end subroutine

  subroutine compare(name, found, expected, tolerance)
    character(*), intent(in) :: name
    real(real64), intent(in) :: found(:), expected(:), tolerance
    if (.not. all(abs(found - expected) <= tolerance * maxval(abs(expected)))) error stop name
  end subroutine

  subroutine check_factors()
    real(real64), allocatable :: table(:, :, :)
    real(real64) :: products(dim)
    integer :: degrees(3, dim), functions(3, dim), q, k
    degrees = feecdb_factor_degrees(e)
    functions = feecdb_factor_functions(e)
    products = 1
    do q = 1, feecdb_factor_count(e)
      do k = 0, feecdb_factor_n(e, q)
        allocate(table(1, feecdb_factor_dim(e, q, k), 1))
        call check(feecdb_tabulate_factor(e, q, k, FEECDB_U, x(q:q, 2:2), table))
        do i = 1, dim
          if (degrees(q, i) == k) products(i) = products(i) * table(1, functions(q, i), 1)
        end do
        deallocate(table)
      end do
    end do
    call compare("factors", products, sum(u(:, :, 2), 1), 1e-13_real64)
  end subroutine

  subroutine check_basis()
    type(feecdb_basis) :: basis
    real(real64) :: local(dim, cells), values(3, points, cells), loads(dim, cells)
    real(real32) :: single_values(3, points, cells), single_loads(dim, cells)
    local = dofs
    call check(feecdb_orient(e, FEECDB_T_TRANSPOSE, ids, local))
    call check(feecdb_open_basis(e, FEECDB_DU, FEECDB_GAUSS, 4, FEECDB_DOUBLE, basis))
    call check(feecdb_apply_basis(basis, dofs, values, ids))
    call compare("B", values(:, 5, 3), matmul(du(:, :, 5), local(:, 3)), 1e-13_real64)
    call check(feecdb_apply_basis_transpose(basis, values, loads, int(ids, int64)))
    call compare("adjoint", [sum(loads * dofs)], [sum(values**2)], 1e-13_real64)
    if (feecdb_apply_basis(basis, dofs, values(:, :, :2)) == FEECDB_OK) error stop "shape"
    if (feecdb_apply_basis(basis, dofs, values, real(ids)) == FEECDB_OK) error stop "kind"
    call feecdb_close_basis(basis)

    call check(feecdb_open_basis(e, FEECDB_DU, FEECDB_GAUSS, 4, FEECDB_FLOAT, basis))
    call check(feecdb_apply_basis_float(basis, real(local, real32), single_values))
    call check(feecdb_apply_basis_transpose_float(basis, single_values, single_loads, ids))
    call compare("single B", real(single_loads(:, 2), real64), loads(:, 2), 1e-5_real64)
    call feecdb_close_basis(basis)
  end subroutine

  subroutine check_maps()
    real(real64) :: mapped(3, dim, cells), one(3, dim), volumes(cells), volume
    real(real32) :: back(3, dim, cells), single_volumes(cells)
    call check(feecdb_map_forms(e, FEECDB_DU, FEECDB_PUSH, jacobians, du(:, :, :cells), mapped))
    call check(feecdb_push_forward(e, FEECDB_DU, jacobians(:, :, 2), du(:, :, 2), one))
    call compare("map", [mapped(:, :, 2)], [one], 1e-13_real64)
    call check(feecdb_map_forms_float(e, FEECDB_DU, FEECDB_PULL, real(jacobians, real32), &
                                real(mapped, real32), back))
    call compare("single map", real([back], real64), [du(:, :, :cells)], 1e-5_real64)
    call check(feecdb_volumes(e, jacobians, volumes))
    call check(feecdb_volumes_float(e, real(jacobians, real32), single_volumes))
    call check(feecdb_volume(e, jacobians(:, :, 3), volume))
    call compare("volumes", volumes(3:), [volume], 1e-13_real64)
    call compare("single volumes", real(single_volumes, real64), volumes, 1e-5_real64)
  end subroutine

  ! All cells get the same rows, and the last row is left out.
  subroutine check_operator()
    type(feecdb_integrals) :: integrals
    type(feecdb_operator) :: op
    real(real64) :: affine(3, 3, 1, cells), tensor(3, 3, 1, 1), a(dim, dim), b(dim, dim)
    real(real64), save :: matrices(dim, dim, cells)
    real(real64) :: y(dim - 1), at_points(1, 1, points, cells)
    real(real32) :: single(dim - 1)
    real(real64) :: vertices(3, 8, cells)
    integer :: rows(dim, cells)
    affine = reshape(jacobians, shape(affine))
    tensor = reshape([4, 1, 0, 2, 5, 1, 0, 3, 6], shape(tensor))
    at_points = 2
    rows = spread([(mod(i, dim), i = 1, dim)], 2, cells)

    call check(feecdb_open_operator(e, FEECDB_GAUSS, 4, FEECDB_DOUBLE, dim - 1, op))
    call check(feecdb_operator_matrices(op, affine, matrices, ids, tensor, 2.0_real64))
    call check(feecdb_open_integrals(e, FEECDB_U, integrals))
    call check(feecdb_cell_matrix(integrals, jacobians(:, :, 2), a, ids(:, 2), tensor(:, :, 1, 1)))
    call feecdb_close_integrals(integrals)
    call check(feecdb_open_integrals(e, FEECDB_DU, integrals))
    call check(feecdb_cell_matrix(integrals, jacobians(:, :, 2), b, ids(:, 2)))
    call feecdb_close_integrals(integrals)
    call compare("matrices", [matrices(:, :, 2)], [a + 2 * b], 1e-13_real64)

    a = sum(matrices, 3)
    call check(feecdb_add_cells(op, spread(jacobians, 3, points), rows, ids, tensor, at_points))
    y = 0
    call check(feecdb_apply_operator(op, dofs(2:, 1), y))
    call compare("product", y, matmul(a(:dim - 1, :dim - 1), dofs(2:, 1)), 1e-13_real64)
    y = 0
    call check(feecdb_operator_diagonal(op, y))
    call compare("diagonal", y, [(a(i, i), i = 1, dim - 1)], 1e-13_real64)
    call feecdb_close_operator(op)

    do i = 1, cells
      vertices(:, :, i) = matmul(transpose(jacobians(:, :, i)), feecdb_vertices(e))
    end do
    call check(feecdb_open_operator(e, FEECDB_GAUSS + FEECDB_ANISOTROPIC, 4, FEECDB_DOUBLE, &
                                    dim - 1, op))
    if (feecdb_add_straight_cells(op, vertices(:, :4, :), rows) == FEECDB_OK) error stop "vertices"
    call check(feecdb_add_straight_cells(op, vertices, rows, ids, tensor, at_points))
    y = 0
    call check(feecdb_apply_operator(op, dofs(2:, 1), y))
    call compare("straight", y, matmul(a(:dim - 1, :dim - 1), dofs(2:, 1)), 1e-13_real64)
    call feecdb_close_operator(op)
    y = [(a(i, i), i = 1, dim - 1)]

    call check(feecdb_open_operator(e, FEECDB_GAUSS, 4, FEECDB_FLOAT, dim - 1, op))
    call check(feecdb_add_cells(op, affine, rows, ids, mass=tensor, stiffness=2.0_real64))
    single = 0
    call check(feecdb_operator_diagonal_float(op, single))
    call compare("single diagonal", real(single, real64), y, 1e-5_real64)
    single = 0
    call check(feecdb_apply_operator_float(op, real(dofs(2:, 1), real32), single, transpose=.true.))
    y = matmul(dofs(2:, 1), a(:dim - 1, :dim - 1))
    call compare("single transpose", real(single, real64), y, 1e-5_real64)
    call feecdb_close_operator(op)
  end subroutine
end program
