  ! The C functions for tensor factors, batches of cells and operators.

  type, bind(c) :: c_coefficient
    type(c_ptr) :: values = c_null_ptr
    integer(c_int) :: varies = FEECDB_CONSTANT, is_matrix = 0
  end type

  type, bind(c) :: c_cells
    integer(c_size_t) :: count = 0
    integer(c_int) :: m = 0, is_curved = 0
    type(c_ptr) :: jacobians = c_null_ptr, vertex_ids = c_null_ptr, dofs = c_null_ptr
    type(c_coefficient) :: mass, stiffness
  end type

  interface
    integer(c_int) function c_factor_count(e) bind(c, name="feecdb_factor_count")
      import
      type(c_ptr), value :: e
    end function
    type(c_ptr) function c_factor_degrees(e) bind(c, name="feecdb_factor_degrees")
      import
      type(c_ptr), value :: e
    end function
    type(c_ptr) function c_factor_functions(e) bind(c, name="feecdb_factor_functions")
      import
      type(c_ptr), value :: e
    end function
    integer(c_int) function c_factor_n(e, factor) bind(c, name="feecdb_factor_n")
      import
      type(c_ptr), value :: e
      integer(c_int), value :: factor
    end function
    integer(c_int) function c_factor_dim(e, factor, k) bind(c, name="feecdb_factor_dim")
      import
      type(c_ptr), value :: e
      integer(c_int), value :: factor, k
    end function
    integer(c_int) function c_tabulate_factor(e, factor, k, form, count, points, out) &
        bind(c, name="feecdb_tabulate_factor")
      import
      type(c_ptr), value :: e, points, out
      integer(c_int), value :: factor, k, form
      integer(c_size_t), value :: count
    end function
    integer(c_int) function c_map_forms(e, form, map, m, count, jacobians, rows, values, out) &
        bind(c, name="feecdb_map_forms")
      import
      type(c_ptr), value :: e, jacobians, values, out
      integer(c_int), value :: form, map, m
      integer(c_size_t), value :: count, rows
    end function
    integer(c_int) function c_volumes(e, m, count, jacobians, out) bind(c, name="feecdb_volumes")
      import
      type(c_ptr), value :: e, jacobians, out
      integer(c_int), value :: m
      integer(c_size_t), value :: count
    end function
    integer(c_int) function c_map_forms_float(e, form, map, m, count, jacobians, rows, values, out) &
        bind(c, name="feecdb_map_forms_float")
      import
      type(c_ptr), value :: e, jacobians, values, out
      integer(c_int), value :: form, map, m
      integer(c_size_t), value :: count, rows
    end function
    integer(c_int) function c_volumes_float(e, m, count, jacobians, out) &
        bind(c, name="feecdb_volumes_float")
      import
      type(c_ptr), value :: e, jacobians, out
      integer(c_int), value :: m
      integer(c_size_t), value :: count
    end function
    integer(c_int) function c_open_basis(e, quantity, rule, degree, precision, basis) &
        bind(c, name="feecdb_open_basis")
      import
      type(c_ptr), value :: e
      integer(c_int), value :: quantity, rule, degree, precision
      type(c_ptr), intent(out) :: basis
    end function
    subroutine c_close_basis(basis) bind(c, name="feecdb_close_basis")
      import
      type(c_ptr), value :: basis
    end subroutine
    integer(c_int) function c_apply_basis(basis, cells, ids, dofs, values) &
        bind(c, name="feecdb_apply_basis")
      import
      type(c_ptr), value :: basis, ids, dofs, values
      integer(c_size_t), value :: cells
    end function
    integer(c_int) function c_apply_basis_transpose(basis, cells, ids, values, dofs) &
        bind(c, name="feecdb_apply_basis_transpose")
      import
      type(c_ptr), value :: basis, ids, values, dofs
      integer(c_size_t), value :: cells
    end function
    integer(c_int) function c_apply_basis_float(basis, cells, ids, dofs, values) &
        bind(c, name="feecdb_apply_basis_float")
      import
      type(c_ptr), value :: basis, ids, dofs, values
      integer(c_size_t), value :: cells
    end function
    integer(c_int) function c_apply_basis_transpose_float(basis, cells, ids, values, dofs) &
        bind(c, name="feecdb_apply_basis_transpose_float")
      import
      type(c_ptr), value :: basis, ids, values, dofs
      integer(c_size_t), value :: cells
    end function
    integer(c_int) function c_open_operator(e, rule, degree, precision, rows, op) &
        bind(c, name="feecdb_open_operator")
      import
      type(c_ptr), value :: e
      integer(c_int), value :: rule, degree, precision
      integer(c_size_t), value :: rows
      type(c_ptr), intent(out) :: op
    end function
    subroutine c_close_operator(op) bind(c, name="feecdb_close_operator")
      import
      type(c_ptr), value :: op
    end subroutine
    integer(c_int) function c_add_cells(op, cells) bind(c, name="feecdb_add_cells")
      import
      type(c_ptr), value :: op
      type(c_cells), intent(in) :: cells
    end function
    integer(c_int) function c_add_straight_cells(op, cells, vertices) &
        bind(c, name="feecdb_add_straight_cells")
      import
      type(c_ptr), value :: op, vertices
      type(c_cells), intent(in) :: cells
    end function
    integer(c_int) function c_operator_matrices(op, cells, out) &
        bind(c, name="feecdb_operator_matrices")
      import
      type(c_ptr), value :: op, out
      type(c_cells), intent(in) :: cells
    end function
    integer(c_int) function c_apply_operator(op, transpose, x, y) &
        bind(c, name="feecdb_apply_operator")
      import
      type(c_ptr), value :: op, x, y
      integer(c_int), value :: transpose
    end function
    integer(c_int) function c_operator_diagonal(op, y) bind(c, name="feecdb_operator_diagonal")
      import
      type(c_ptr), value :: op, y
    end function
    integer(c_int) function c_apply_operator_float(op, transpose, x, y) &
        bind(c, name="feecdb_apply_operator_float")
      import
      type(c_ptr), value :: op, x, y
      integer(c_int), value :: transpose
    end function
    integer(c_int) function c_operator_diagonal_float(op, y) &
        bind(c, name="feecdb_operator_diagonal_float")
      import
      type(c_ptr), value :: op, y
    end function
  end interface
