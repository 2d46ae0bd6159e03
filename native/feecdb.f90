! The calls of feecdb.h, in Fortran 2018. The header is the reference. `feecdb library` writes both.
!
! Arrays have the header's axes in reverse, and each call checks their shapes instead of taking
! counts. Vertices, faces, DOFs and sparse indices are numbered from 1. Texts are plain strings.
! A function that can fail returns FEECDB_OK or an error code, for feecdb_message.
module feecdb
  use, intrinsic :: iso_c_binding
  implicit none
  private

  integer, parameter, public :: FEECDB_OK = 0, FEECDB_INVALID_ARGUMENT = 1, FEECDB_NOT_FOUND = 2, &
    FEECDB_CANNOT_READ = 3, FEECDB_DAMAGED = 4, FEECDB_NEWER_FORMAT = 5, FEECDB_NO_MEMORY = 6, &
    FEECDB_NO_HDF5 = 7
  integer, parameter, public :: FEECDB_U = 0, FEECDB_DU = 1, FEECDB_DERIVATIVES = 2
  integer, parameter, public :: FEECDB_DEFAULT = -1, FEECDB_GAUSS = 0, FEECDB_COMPACT = 1, &
    FEECDB_LOBATTO = 2, FEECDB_ANISOTROPIC = 16
  integer, parameter, public :: FEECDB_T = 0, FEECDB_T_INVERSE = 1, FEECDB_T_TRANSPOSE = 2, &
    FEECDB_T_INVERSE_TRANSPOSE = 3
  integer, parameter, public :: FEECDB_NO_PROXY = 0, FEECDB_CURL = 1, FEECDB_DIV = 2
  integer, parameter, public :: FEECDB_PUSH = 0, FEECDB_PULL = 1, &
    FEECDB_PUSH_TRANSPOSE = 2, FEECDB_PULL_TRANSPOSE = 3
  integer, parameter, public :: FEECDB_DOUBLE = 4, FEECDB_FLOAT = 6
  ! A coefficient's shape says which of these it is.
  integer(c_int), parameter :: FEECDB_CONSTANT = 0, FEECDB_PER_CELL = 1, FEECDB_PER_POINT = 2

  type, bind(c), public :: feecdb_element
    private
    type(c_ptr) :: handle = c_null_ptr
  end type

  type, public :: feecdb_integrals
    private
    type(c_ptr) :: handle = c_null_ptr
    type(feecdb_element) :: element
    integer :: form = FEECDB_U
  end type

  type, public :: feecdb_basis
    private
    type(c_ptr) :: handle = c_null_ptr
    type(feecdb_element) :: element
    integer :: width = 0, points = 0
  end type

  type, public :: feecdb_operator
    private
    type(c_ptr) :: handle = c_null_ptr
    type(feecdb_element) :: element
    integer :: rows = 0, points = 0
  end type

  type, public :: feecdb_face
    integer, allocatable :: vertices(:)
    integer :: first_dof = 1, dof_count = 0
    real(c_double), allocatable :: origin(:), axes(:, :) ! (n), and (d, n)
    integer :: sign = 0
  end type

  ! Row i has the entries from starts(i) to starts(i + 1) - 1.
  type, public :: feecdb_sparse
    integer :: rows = 0, columns = 0
    integer, allocatable :: starts(:), indices(:)
    real(c_double), allocatable :: values(:)
  end type

  ! To open an element from `feecdb get ... -o nedelec.c`, declare
  !   procedure(feecdb_opener), bind(c) :: nedelec_open
  abstract interface
    integer(c_int) function feecdb_opener(element) bind(c)
      import
      type(feecdb_element), intent(out) :: element
    end function
  end interface

  ! Vertex numbers may have 32 or 64 bits, and be those of one cell or of many.
  interface feecdb_orient
    module procedure orient_cells, orient_cells_32, orient_cell, orient_cell_32
  end interface

  interface feecdb_cell_matrix
    module procedure cell_matrix, cell_matrix_32
  end interface

  public :: feecdb_opener, feecdb_message, feecdb_open, feecdb_open_stored, feecdb_close
  public :: feecdb_family, feecdb_fingerprint, feecdb_n, feecdb_k, feecdb_r, feecdb_dim
  public :: feecdb_max_degree, feecdb_components, feecdb_derivative_count, feecdb_instructions
  public :: feecdb_vertices, feecdb_face_count, feecdb_get_face
  public :: feecdb_tabulate, feecdb_tabulate_d, feecdb_tabulate_trace, feecdb_evaluate
  public :: feecdb_table_size, feecdb_table, feecdb_trace_table_size, feecdb_trace_table
  public :: feecdb_orient, feecdb_push_forward, feecdb_pull_back, feecdb_volume
  public :: feecdb_proxy, feecdb_to_proxy, feecdb_from_proxy
  public :: feecdb_interpolation_size, feecdb_interpolation_points, feecdb_interpolate
  public :: feecdb_derivative_matrix, feecdb_transfer_matrix, feecdb_variant, feecdb_nodes
  public :: feecdb_wedge_matrix
  public :: feecdb_levels, feecdb_open_integrals, feecdb_close_integrals, feecdb_cell_matrix
  public :: feecdb_factor_count, feecdb_factor_n, feecdb_factor_dim, feecdb_tabulate_factor
  public :: feecdb_factor_degrees, feecdb_factor_functions
  public :: feecdb_map_forms, feecdb_map_forms_float, feecdb_volumes, feecdb_volumes_float
  public :: feecdb_open_basis, feecdb_close_basis, feecdb_apply_basis, feecdb_apply_basis_float
  public :: feecdb_apply_basis_transpose, feecdb_apply_basis_transpose_float
  public :: feecdb_open_operator, feecdb_close_operator, feecdb_add_cells, feecdb_operator_matrices
  public :: feecdb_add_straight_cells, feecdb_apply_operator, feecdb_apply_operator_float
  public :: feecdb_operator_diagonal, feecdb_operator_diagonal_float

  include "fortran/bindings.f90"
  include "fortran/operator_bindings.f90"

contains

  include "fortran/arguments.f90"
  include "fortran/texts.f90"
  include "fortran/facts.f90"
  include "fortran/values.f90"
  include "fortran/placement.f90"
  include "fortran/matrices.f90"
  include "fortran/factors.f90"
  include "fortran/batches.f90"
  include "fortran/operators.f90"

end module
