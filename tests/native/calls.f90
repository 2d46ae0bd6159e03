! Makes every call of the module that needs no file, and prints each result as a name and its numbers.
program calls
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use feecdb
  implicit none
  procedure(feecdb_opener), bind(c) :: nedelec_open, spectral_open
  type(feecdb_element) :: e, other, closed
  type(feecdb_integrals) :: integrals
  type(feecdb_face) :: face
  type(feecdb_sparse) :: d
  real(real64), allocatable :: u(:, :, :, :), du(:, :, :), weights(:), a(:, :), values(:, :)
  real(real64) :: x(3, 2), jacobian(3, 3), dofs(20), one(3, 2, 1), trace(2, 20, 2), volume
  integer :: count, i
  character(*), parameter :: row = "(*(g0, 1x))" ! one line, where flang would wrap a list

  call check(int(nedelec_open(e)))
  print row, "key ", feecdb_family(e), feecdb_n(e), feecdb_k(e), feecdb_r(e), feecdb_max_degree(e)
  print row, "texts ", feecdb_fingerprint(e), " ", feecdb_instructions()
  print row, "vertices", feecdb_vertices(e)
  call check(feecdb_get_face(e, 2, 4, face))
  print row, "face", face%vertices, face%first_dof, face%dof_count, face%origin, face%axes, face%sign

  x = reshape([(0.05_real64 * i, i = 1, 6)], shape(x))
  dofs = [(real(i, real64), i = 1, 20)]
  allocate(u(3, feecdb_dim(e), 2, feecdb_derivative_count(e, 1)), du(3, 20, 2))
  call check(feecdb_tabulate(e, 1, x, u))
  print row, "tabulate", u
  call check(feecdb_tabulate_d(e, x, du))
  print row, "tabulate_d", du
  call check(feecdb_evaluate(e, dofs, 0, x, one))
  print row, "evaluate", one
  call check(feecdb_tabulate_trace(e, FEECDB_U, 4, x(:2, :), trace))
  print row, "trace", trace

  jacobian = reshape([2, 1, 0, 0, 3, 1, 1, 0, 4], shape(jacobian))
  call check(feecdb_push_forward(e, FEECDB_DU, jacobian, du, u(:, :, :, 1)))
  call check(feecdb_to_proxy(e, FEECDB_DU, feecdb_proxy(e, FEECDB_DU), 3, u(:, :, :, 1), du))
  print row, "curl", du
  call check(feecdb_from_proxy(e, FEECDB_DU, FEECDB_DIV, 3, du, u(:, :, :, 1)))
  call check(feecdb_pull_back(e, FEECDB_DU, jacobian, u(:, :, :, 1), du))
  print row, "pulled", du
  call check(feecdb_volume(e, jacobian, volume))
  print row, "volume", volume

  call check(feecdb_table_size(e, FEECDB_GAUSS, FEECDB_DEFAULT, count))
  deallocate(du)
  allocate(weights(count), du(3, 20, count))
  call check(feecdb_table(e, FEECDB_GAUSS, FEECDB_DEFAULT, weights=weights, d=du))
  print row, "table", weights, du
  call check(feecdb_trace_table_size(e, 1, FEECDB_GAUSS, 2, count))
  call check(feecdb_trace_table(e, 1, FEECDB_GAUSS, 2, weights=weights(:count)))
  print row, "trace_table", weights(:count)

  a = spread(dofs, 2, 20) + 100 * spread(dofs, 1, 20)
  call check(feecdb_orient(e, FEECDB_T, [7, 2, 9, 4], a))
  call check(feecdb_orient(e, FEECDB_T, [7_int64, 2_int64, 9_int64, 4_int64], a, axis=2))
  print row, "matrix", a
  call check(feecdb_orient(e, FEECDB_T_INVERSE, reshape([7, 2, 9, 4, 4, 3, 2, 1], [4, 2]), a(:, :2)))
  print row, "cells", a(:, :2)

  values = feecdb_interpolation_points(e)
  call check(feecdb_interpolate(e, values, dofs))
  print row, "interpolate", dofs
  d = feecdb_derivative_matrix(e)
  print row, "d", d%rows, d%columns, d%starts, d%indices, d%values

  call check(feecdb_transfer_matrix(e, child=feecdb_vertices(e) / 2, out=a))
  print row, "transfer", a
  call check(feecdb_wedge_matrix(e, e, [2.0_real64], a))
  print row, "wedge", a
  call check(feecdb_open_integrals(e, FEECDB_U, integrals))
  call check(feecdb_cell_matrix(integrals, jacobian, a, [7, 2, 9, 4]))
  print row, "mass", a
  call feecdb_close_integrals(integrals)
  call check(int(spectral_open(other)))
  print row, "nodes", feecdb_nodes(other), size(feecdb_levels(other))
  print row, "variant ", feecdb_variant(other)
  call feecdb_close(other)

  print row, "shape ", feecdb_message(feecdb_tabulate(e, 2, x, u))
  print row, "closed ", feecdb_message(feecdb_get_face(closed, 0, 1, face))
  call feecdb_close(e)
  call feecdb_close(e)
contains
  subroutine check(status)
    integer, intent(in) :: status
    if (status /= FEECDB_OK) error stop feecdb_message(status)
  end subroutine
end program
