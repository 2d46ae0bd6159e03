  ! Mass plus stiffness. C sees a matrix coefficient transposed, and so holds A transposed.
  !
  !   jacobians(n, m, 1, cell), or (n, m, point, cell) for curved cells
  !   mass, stiffness: a number, or an array (s, s, 1 or point, cell), with s = 1 for numbers.
  !                    One matrix for all cells is (s, s, 1, 1).
  !   dofs(dim, cell): rows from 1; one below that is left out

  integer function feecdb_open_operator(e, rule, degree, precision, size, op) result(status)
    type(feecdb_element), intent(in) :: e
    integer, intent(in) :: rule, degree, precision, size
    type(feecdb_operator), intent(out) :: op
    op%element = e
    op%rows = size
    status = feecdb_table_size(e, rule, degree, op%points)
    if (status /= FEECDB_OK) return
    status = c_open_operator(e%handle, to_int(rule), to_int(degree), to_int(precision), &
                             int(size, c_size_t), op%handle)
  end function

  subroutine feecdb_close_operator(op)
    type(feecdb_operator), intent(inout) :: op
    call c_close_operator(op%handle)
    op%handle = c_null_ptr
  end subroutine

  ! Checks the shape of a coefficient on `count` cells, whose forms have `width` components.
  subroutine describe_coefficient(status, name, extents, width, points, count, coefficient)
    integer, intent(inout) :: status
    character(*), intent(in) :: name
    integer, intent(in) :: extents(:), width, points, count
    type(c_coefficient), intent(inout) :: coefficient
    integer :: expected(4)
    if (size(extents) == 0) return
    call expect(status, "the number of axes of " // name, [size(extents)], [4])
    if (status /= FEECDB_OK) return
    expected = 1
    if (extents(1) /= 1) then
      coefficient%is_matrix = 1
      expected(:2) = width
    end if
    if (extents(3) /= 1) then
      coefficient%varies = FEECDB_PER_POINT
      expected(3:) = [points, count]
    else if (extents(4) /= 1) then
      coefficient%varies = FEECDB_PER_CELL
      expected(4) = count
    end if
    call expect(status, name, extents, expected)
  end subroutine

  ! These fill in `cells`, which then points into arguments that the caller declared contiguous.
  subroutine describe_jacobians(status, op, jacobians, cells)
    integer, intent(inout) :: status
    type(feecdb_operator), intent(in) :: op
    real(c_double), intent(in), target :: jacobians(:, :, :, :)
    type(c_cells), intent(out) :: cells
    integer :: m, count, points
    m = size(jacobians, 2)
    points = merge(1, op%points, size(jacobians, 3) == 1)
    count = size(jacobians, 4)
    call expect(status, "jacobians", shape(jacobians), [feecdb_n(op%element), m, points, count])
    cells%count = count
    cells%m = to_int(m)
    cells%is_curved = merge(1_c_int, 0_c_int, points > 1)
    cells%jacobians = at(jacobians)
  end subroutine

  subroutine describe_cells(status, op, vertex_ids, mass, stiffness, ids, cells)
    integer, intent(inout) :: status
    type(feecdb_operator), intent(in) :: op
    class(*), intent(in), optional :: vertex_ids(:, :)
    real(c_double), intent(in), target, optional :: mass(..), stiffness(..)
    integer(c_int64_t), allocatable, intent(out), target :: ids(:, :)
    type(c_cells), intent(inout) :: cells
    integer :: m, k, count
    k = feecdb_k(op%element)
    m = cells%m
    count = int(cells%count)
    call widen(status, "vertex_ids", vertex_ids, [feecdb_face_count(op%element, 0), count], ids)
    cells%vertex_ids = at_numbers(ids)
    if (present(mass)) then
      cells%mass%values = at(mass)
      call describe_coefficient(status, "mass", shape(mass), binomial(m, k), op%points, count, &
                                cells%mass)
    end if
    if (present(stiffness)) then
      cells%stiffness%values = at(stiffness)
      call describe_coefficient(status, "stiffness", shape(stiffness), binomial(m, k + 1), &
                                op%points, count, cells%stiffness)
    end if
  end subroutine

  subroutine describe_dofs(status, op, dofs, rows, cells)
    integer, intent(inout) :: status
    type(feecdb_operator), intent(in) :: op
    class(*), intent(in) :: dofs(:, :)
    integer(c_int64_t), allocatable, intent(out), target :: rows(:, :)
    type(c_cells), intent(inout) :: cells
    call widen(status, "dofs", dofs, [feecdb_dim(op%element), int(cells%count)], rows)
    if (status /= FEECDB_OK .or. .not. allocated(rows)) return
    rows(:, :) = max(rows, 0_c_int64_t) - 1
    cells%dofs = at_numbers(rows)
  end subroutine

  integer function feecdb_add_cells(op, jacobians, dofs, vertex_ids, mass, stiffness) result(status)
    type(feecdb_operator), intent(inout) :: op
    real(c_double), intent(in), contiguous, target :: jacobians(:, :, :, :)
    class(*), intent(in) :: dofs(:, :)
    class(*), intent(in), optional :: vertex_ids(:, :)
    real(c_double), intent(in), contiguous, target, optional :: mass(..), stiffness(..)
    integer(c_int64_t), allocatable, target :: ids(:, :), rows(:, :)
    type(c_cells) :: cells
    status = FEECDB_OK
    call describe_jacobians(status, op, jacobians, cells)
    call describe_cells(status, op, vertex_ids, mass, stiffness, ids, cells)
    call describe_dofs(status, op, dofs, rows, cells)
    if (status == FEECDB_OK .and. allocated(rows)) status = c_add_cells(op%handle, cells)
  end function

  ! vertices(m, vertex, cell)
  integer function feecdb_add_straight_cells(op, vertices, dofs, vertex_ids, mass, stiffness) &
      result(status)
    type(feecdb_operator), intent(inout) :: op
    real(c_double), intent(in), contiguous, target :: vertices(:, :, :)
    class(*), intent(in) :: dofs(:, :)
    class(*), intent(in), optional :: vertex_ids(:, :)
    real(c_double), intent(in), contiguous, target, optional :: mass(..), stiffness(..)
    integer(c_int64_t), allocatable, target :: ids(:, :), rows(:, :)
    type(c_cells) :: cells
    status = FEECDB_OK
    call expect(status, "vertices", shape(vertices), &
                [size(vertices, 1), feecdb_face_count(op%element, 0), size(vertices, 3)])
    cells%count = size(vertices, 3)
    cells%m = to_int(size(vertices, 1))
    call describe_cells(status, op, vertex_ids, mass, stiffness, ids, cells)
    call describe_dofs(status, op, dofs, rows, cells)
    if (status /= FEECDB_OK .or. .not. allocated(rows)) return
    status = c_add_straight_cells(op%handle, cells, at(vertices))
  end function

  ! out(i, j, cell) is the integral of u_i . M u_j + du_i . S du_j as written.
  integer function feecdb_operator_matrices(op, jacobians, out, vertex_ids, mass, stiffness) &
      result(status)
    type(feecdb_operator), intent(inout) :: op
    real(c_double), intent(in), contiguous, target :: jacobians(:, :, :, :)
    real(c_double), intent(out), contiguous, target :: out(:, :, :)
    class(*), intent(in), optional :: vertex_ids(:, :)
    real(c_double), intent(in), contiguous, target, optional :: mass(..), stiffness(..)
    integer(c_int64_t), allocatable, target :: ids(:, :)
    type(c_cells) :: cells
    integer :: dofs
    dofs = feecdb_dim(op%element)
    status = FEECDB_OK
    call describe_jacobians(status, op, jacobians, cells)
    call describe_cells(status, op, vertex_ids, mass, stiffness, ids, cells)
    call expect(status, "out", shape(out), [dofs, dofs, size(jacobians, 4)])
    if (status == FEECDB_OK) status = c_operator_matrices(op%handle, cells, at(out))
  end function

  integer(c_int) function transpose_in_c(transpose)
    logical, intent(in), optional :: transpose
    transpose_in_c = 1
    if (present(transpose)) transpose_in_c = merge(0_c_int, 1_c_int, transpose)
  end function

  integer function feecdb_apply_operator(op, x, y, transpose) result(status)
    type(feecdb_operator), intent(in) :: op
    real(c_double), intent(in), contiguous, target :: x(:)
    real(c_double), intent(inout), contiguous, target :: y(:)
    logical, intent(in), optional :: transpose
    status = FEECDB_OK
    call expect(status, "x", shape(x), [op%rows])
    call expect(status, "y", shape(y), [op%rows])
    if (status /= FEECDB_OK) return
    status = c_apply_operator(op%handle, transpose_in_c(transpose), at(x), at(y))
  end function

  integer function feecdb_operator_diagonal(op, y) result(status)
    type(feecdb_operator), intent(in) :: op
    real(c_double), intent(inout), contiguous, target :: y(:)
    status = FEECDB_OK
    call expect(status, "y", shape(y), [op%rows])
    if (status == FEECDB_OK) status = c_operator_diagonal(op%handle, at(y))
  end function

  integer function feecdb_apply_operator_float(op, x, y, transpose) result(status)
    type(feecdb_operator), intent(in) :: op
    real(c_float), intent(in), contiguous, target :: x(:)
    real(c_float), intent(inout), contiguous, target :: y(:)
    logical, intent(in), optional :: transpose
    status = FEECDB_OK
    call expect(status, "x", shape(x), [op%rows])
    call expect(status, "y", shape(y), [op%rows])
    if (status /= FEECDB_OK) return
    status = c_apply_operator_float(op%handle, transpose_in_c(transpose), &
                                    at(x), at(y))
  end function

  integer function feecdb_operator_diagonal_float(op, y) result(status)
    type(feecdb_operator), intent(in) :: op
    real(c_float), intent(inout), contiguous, target :: y(:)
    status = FEECDB_OK
    call expect(status, "y", shape(y), [op%rows])
    if (status == FEECDB_OK) status = c_operator_diagonal_float(op%handle, at(y))
  end function
