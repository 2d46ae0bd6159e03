  ! Maps and B on many cells. The calls that end in _float take real(c_float).

  ! Copies numbers (each, cells) of 32 or 64 bits. The copy stays unallocated if they are absent.
  subroutine widen(status, name, numbers, extents, copy)
    integer, intent(inout) :: status
    character(*), intent(in) :: name
    class(*), intent(in), optional :: numbers(:, :)
    integer, intent(in) :: extents(2)
    integer(c_int64_t), allocatable, intent(out) :: copy(:, :)
    if (.not. present(numbers)) return
    call expect(status, name, shape(numbers), extents)
    select type (numbers)
    type is (integer(c_int32_t))
      copy = numbers
    type is (integer(c_int64_t))
      copy = numbers
    class default
      call expect(status, name // ", as integers of 32 or 64 bits,", [0, 0], extents)
    end select
  end subroutine

  type(c_ptr) function at_numbers(numbers)
    integer(c_int64_t), allocatable, intent(in), target :: numbers(:, :)
    at_numbers = c_null_ptr
    if (.not. allocated(numbers)) return
    if (size(numbers, kind=c_size_t) > 0) at_numbers = c_loc(numbers)
  end function

  ! The shapes are those of jacobians(n, m, count), and of values and out(component, row, count).
  integer function check_map(e, form, map, jacobians, values, out) result(status)
    type(feecdb_element), intent(in) :: e
    integer, intent(in) :: form, map, jacobians(3), values(3), out(3)
    integer :: widths(2)
    status = FEECDB_OK
    widths = [feecdb_components(e, form), binomial(jacobians(2), feecdb_k(e) + form)]
    if (map == FEECDB_PULL .or. map == FEECDB_PUSH_TRANSPOSE) widths = widths([2, 1])
    call expect(status, "jacobians", jacobians, [feecdb_n(e), jacobians(2:)])
    call expect(status, "values", values, [widths(1), values(2), jacobians(3)])
    call expect(status, "out", out, [widths(2), values(2:)])
  end function

  integer function feecdb_map_forms(e, form, map, jacobians, values, out) result(status)
    type(feecdb_element), intent(in) :: e
    integer, intent(in) :: form, map
    real(c_double), intent(in), contiguous, target :: jacobians(:, :, :), values(:, :, :)
    real(c_double), intent(out), contiguous, target :: out(:, :, :)
    status = check_map(e, form, map, shape(jacobians), shape(values), shape(out))
    if (status /= FEECDB_OK) return
    status = c_map_forms(e%handle, to_int(form), to_int(map), to_int(size(jacobians, 2)), &
                         size(out, 3, c_size_t), at(jacobians), size(out, 2, c_size_t), &
                         at(values), at(out))
  end function

  integer function feecdb_map_forms_float(e, form, map, jacobians, values, out) result(status)
    type(feecdb_element), intent(in) :: e
    integer, intent(in) :: form, map
    real(c_float), intent(in), contiguous, target :: jacobians(:, :, :), values(:, :, :)
    real(c_float), intent(out), contiguous, target :: out(:, :, :)
    status = check_map(e, form, map, shape(jacobians), shape(values), shape(out))
    if (status /= FEECDB_OK) return
    status = c_map_forms_float(e%handle, to_int(form), to_int(map), to_int(size(jacobians, 2)), &
                               size(out, 3, c_size_t), at(jacobians), &
                               size(out, 2, c_size_t), at(values), at(out))
  end function

  integer function feecdb_volumes(e, jacobians, out) result(status)
    type(feecdb_element), intent(in) :: e
    real(c_double), intent(in), contiguous, target :: jacobians(:, :, :)
    real(c_double), intent(out), contiguous, target :: out(:)
    status = FEECDB_OK
    call expect(status, "jacobians", shape(jacobians), [feecdb_n(e), size(jacobians, 2), size(out)])
    if (status /= FEECDB_OK) return
    status = c_volumes(e%handle, to_int(size(jacobians, 2)), size(out, 1, c_size_t), &
                       at(jacobians), at(out))
  end function

  integer function feecdb_volumes_float(e, jacobians, out) result(status)
    type(feecdb_element), intent(in) :: e
    real(c_float), intent(in), contiguous, target :: jacobians(:, :, :)
    real(c_float), intent(out), contiguous, target :: out(:)
    status = FEECDB_OK
    call expect(status, "jacobians", shape(jacobians), [feecdb_n(e), size(jacobians, 2), size(out)])
    if (status /= FEECDB_OK) return
    status = c_volumes_float(e%handle, to_int(size(jacobians, 2)), size(out, 1, c_size_t), &
                             at(jacobians), at(out))
  end function

  integer function feecdb_open_basis(e, quantity, rule, degree, precision, basis) result(status)
    type(feecdb_element), intent(in) :: e
    integer, intent(in) :: quantity, rule, degree, precision
    type(feecdb_basis), intent(out) :: basis
    basis%element = e
    basis%width = feecdb_components(e, quantity)
    if (quantity == FEECDB_DERIVATIVES) basis%width = feecdb_n(e) * feecdb_components(e, FEECDB_U)
    status = feecdb_table_size(e, rule, degree, basis%points)
    if (status /= FEECDB_OK) return
    status = c_open_basis(e%handle, to_int(quantity), to_int(rule), to_int(degree), &
                          to_int(precision), basis%handle)
  end function

  subroutine feecdb_close_basis(basis)
    type(feecdb_basis), intent(inout) :: basis
    call c_close_basis(basis%handle)
    basis%handle = c_null_ptr
  end subroutine

  ! The shapes are those of dofs(dim, cell) and values(width, point, cell).
  integer function check_batch(basis, dofs, values, vertex_ids, ids) result(status)
    type(feecdb_basis), intent(in) :: basis
    integer, intent(in) :: dofs(2), values(3)
    class(*), intent(in), optional :: vertex_ids(:, :)
    integer(c_int64_t), allocatable, intent(out) :: ids(:, :)
    status = FEECDB_OK
    call expect(status, "dofs", dofs, [feecdb_dim(basis%element), dofs(2)])
    call expect(status, "values", values, [basis%width, basis%points, dofs(2)])
    call widen(status, "vertex_ids", vertex_ids, [feecdb_face_count(basis%element, 0), dofs(2)], ids)
  end function

  integer function feecdb_apply_basis(basis, dofs, values, vertex_ids) result(status)
    type(feecdb_basis), intent(in) :: basis
    real(c_double), intent(in), contiguous, target :: dofs(:, :)
    real(c_double), intent(out), contiguous, target :: values(:, :, :)
    class(*), intent(in), optional :: vertex_ids(:, :)
    integer(c_int64_t), allocatable, target :: ids(:, :)
    status = check_batch(basis, shape(dofs), shape(values), vertex_ids, ids)
    if (status /= FEECDB_OK) return
    status = c_apply_basis(basis%handle, size(dofs, 2, c_size_t), at_numbers(ids), &
                           at(dofs), at(values))
  end function

  integer function feecdb_apply_basis_float(basis, dofs, values, vertex_ids) result(status)
    type(feecdb_basis), intent(in) :: basis
    real(c_float), intent(in), contiguous, target :: dofs(:, :)
    real(c_float), intent(out), contiguous, target :: values(:, :, :)
    class(*), intent(in), optional :: vertex_ids(:, :)
    integer(c_int64_t), allocatable, target :: ids(:, :)
    status = check_batch(basis, shape(dofs), shape(values), vertex_ids, ids)
    if (status /= FEECDB_OK) return
    status = c_apply_basis_float(basis%handle, size(dofs, 2, c_size_t), at_numbers(ids), &
                                 at(dofs), at(values))
  end function

  integer function feecdb_apply_basis_transpose(basis, values, dofs, vertex_ids) result(status)
    type(feecdb_basis), intent(in) :: basis
    real(c_double), intent(in), contiguous, target :: values(:, :, :)
    real(c_double), intent(out), contiguous, target :: dofs(:, :)
    class(*), intent(in), optional :: vertex_ids(:, :)
    integer(c_int64_t), allocatable, target :: ids(:, :)
    status = check_batch(basis, shape(dofs), shape(values), vertex_ids, ids)
    if (status /= FEECDB_OK) return
    status = c_apply_basis_transpose(basis%handle, size(dofs, 2, c_size_t), at_numbers(ids), &
                                     at(values), at(dofs))
  end function

  integer function feecdb_apply_basis_transpose_float(basis, values, dofs, vertex_ids) &
      result(status)
    type(feecdb_basis), intent(in) :: basis
    real(c_float), intent(in), contiguous, target :: values(:, :, :)
    real(c_float), intent(out), contiguous, target :: dofs(:, :)
    class(*), intent(in), optional :: vertex_ids(:, :)
    integer(c_int64_t), allocatable, target :: ids(:, :)
    status = check_batch(basis, shape(dofs), shape(values), vertex_ids, ids)
    if (status /= FEECDB_OK) return
    status = c_apply_basis_transpose_float(basis%handle, size(dofs, 2, c_size_t), at_numbers(ids), &
                                           at(values), at(dofs))
  end function
