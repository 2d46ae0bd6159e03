  ! Opening and closing, and the element's facts. Borrowed arrays come as copies.

  integer function feecdb_open(path, e) result(status)
    character(*), intent(in) :: path
    type(feecdb_element), intent(out) :: e
    status = c_open(to_c(path), e%handle)
  end function

  ! A blank store or variant is the default one.
  integer function feecdb_open_stored(store, family, n, k, r, variant, e) result(status)
    character(*), intent(in) :: store, family, variant
    integer, intent(in) :: n, k, r
    type(feecdb_element), intent(out) :: e
    status = c_open_stored(to_c(store), to_c(family), to_int(n), to_int(k), to_int(r), &
                           to_c(variant), e%handle)
  end function

  subroutine feecdb_close(e)
    type(feecdb_element), intent(inout) :: e
    call c_close(e%handle)
    e%handle = c_null_ptr
  end subroutine

  pure integer function feecdb_n(e)
    type(feecdb_element), intent(in) :: e
    feecdb_n = c_n(e%handle)
  end function

  pure integer function feecdb_k(e)
    type(feecdb_element), intent(in) :: e
    feecdb_k = c_k(e%handle)
  end function

  pure integer function feecdb_r(e)
    type(feecdb_element), intent(in) :: e
    feecdb_r = c_r(e%handle)
  end function

  pure integer function feecdb_dim(e)
    type(feecdb_element), intent(in) :: e
    feecdb_dim = c_dim(e%handle)
  end function

  pure integer function feecdb_max_degree(e)
    type(feecdb_element), intent(in) :: e
    feecdb_max_degree = c_max_degree(e%handle)
  end function

  pure integer function feecdb_components(e, form)
    type(feecdb_element), intent(in) :: e
    integer, intent(in) :: form
    feecdb_components = c_components(e%handle, to_int(form))
  end function

  pure integer function feecdb_derivative_count(e, derivatives)
    type(feecdb_element), intent(in) :: e
    integer, intent(in) :: derivatives
    feecdb_derivative_count = int(c_derivative_count(e%handle, to_int(derivatives)))
  end function

  pure integer function feecdb_face_count(e, d)
    type(feecdb_element), intent(in) :: e
    integer, intent(in) :: d
    feecdb_face_count = c_face_count(e%handle, to_int(d))
  end function

  pure integer function feecdb_proxy(e, form)
    type(feecdb_element), intent(in) :: e
    integer, intent(in) :: form
    feecdb_proxy = c_proxy(e%handle, to_int(form))
  end function

  pure integer function feecdb_interpolation_size(e)
    type(feecdb_element), intent(in) :: e
    feecdb_interpolation_size = int(c_interpolation_size(e%handle))
  end function

  function feecdb_vertices(e) result(vertices)
    type(feecdb_element), intent(in) :: e
    real(c_double) :: vertices(feecdb_n(e), feecdb_face_count(e, 0))
    vertices = reshape(copy_of_reals(c_vertices(e%handle), size(vertices)), shape(vertices))
  end function

  function feecdb_interpolation_points(e) result(points)
    type(feecdb_element), intent(in) :: e
    real(c_double) :: points(feecdb_n(e), feecdb_interpolation_size(e))
    points = reshape(copy_of_reals(c_interpolation_points(e%handle), size(points)), shape(points))
  end function

  ! These two are empty where C has NULL.
  function feecdb_nodes(e) result(nodes)
    type(feecdb_element), intent(in) :: e
    real(c_double), allocatable :: nodes(:, :)
    type(c_ptr) :: address
    integer :: n, count
    address = c_nodes(e%handle)
    n = feecdb_n(e)
    count = merge(feecdb_dim(e), 0, c_associated(address))
    allocate(nodes, source=reshape(copy_of_reals(address, n * count), [n, count]))
  end function

  function feecdb_levels(e) result(levels)
    type(feecdb_element), intent(in) :: e
    integer, allocatable :: levels(:)
    type(c_ptr) :: address
    integer :: count
    address = c_levels(e%handle)
    count = merge(feecdb_dim(e), 0, c_associated(address))
    allocate(levels, source=copy_of_integers(address, count))
  end function

  integer function feecdb_get_face(e, d, i, face) result(status)
    type(feecdb_element), intent(in) :: e
    integer, intent(in) :: d, i
    type(feecdb_face), intent(out) :: face
    type(c_face) :: found
    status = c_get_face(e%handle, to_int(d), to_int(i - 1), found)
    if (status /= FEECDB_OK) return
    allocate(face%vertices, source=copy_of_integers(found%vertices, int(found%vertex_count)) + 1)
    face%first_dof = found%first_dof + 1
    face%dof_count = found%dof_count
    allocate(face%origin, source=copy_of_reals(found%origin, feecdb_n(e)))
    allocate(face%axes, source=reshape(copy_of_reals(found%axes, d * feecdb_n(e)), [d, feecdb_n(e)]))
    face%sign = found%sign
  end function

  type(feecdb_sparse) function feecdb_derivative_matrix(e) result(matrix)
    type(feecdb_element), intent(in) :: e
    type(c_sparse), pointer :: found
    type(c_ptr) :: address
    integer :: entries
    address = c_derivative_matrix(e%handle)
    if (.not. c_associated(address)) return
    call c_f_pointer(address, found)
    matrix%rows = found%rows
    matrix%columns = found%columns
    allocate(matrix%starts, source=copy_of_integers(found%starts, matrix%rows + 1) + 1)
    entries = matrix%starts(found%rows + 1) - 1
    allocate(matrix%indices, source=copy_of_integers(found%indices, entries) + 1)
    allocate(matrix%values, source=copy_of_reals(found%values, entries))
  end function
