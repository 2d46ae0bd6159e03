! Solves curl curl u + u = f in the unit cube, with u x n = 0 on its boundary, on tetrahedra whose
! vertices are numbered and listed at random. The L2 error falls like h^r.
program curl_curl
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use feecdb
  implicit none
  procedure(feecdb_opener), bind(c) :: nedelec_open

  ! The basis and its d at quadrature points, with axes (component, DOF, point).
  type table
    real(dp), allocatable :: points(:, :), weights(:), u(:, :, :), du(:, :, :)
  end type

  real(dp), parameter :: pi = acos(-1.0_dp)
  type(feecdb_element) :: e
  type(table) :: reference
  real(dp), allocatable :: vertices(:, :), matrices(:, :, :)
  integer, allocatable :: cells(:, :), dofs(:, :)
  real(dp) :: previous, error
  integer :: level, dim

  call check(nedelec_open(e))
  dim = feecdb_dim(e)
  reference = reference_table(2 * feecdb_r(e) + 2)
  print "(a)", "divisions  L2 error  rate"
  previous = l2_error(2)
  do level = 2, 3
    error = l2_error(2**level)
    print "(i9, es11.3, f5.2)", 2**level, error, log(previous / error) / log(2.0_dp)
    previous = error
  end do
  call feecdb_close(e)

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status /= FEECDB_OK) error stop feecdb_message(status)
  end subroutine

  ! curl curl u = 2 pi^2 u
  function exact(x)
    real(dp), intent(in) :: x(3)
    real(dp) :: exact(3)
    exact = cshift(sin(pi * x), 1) * cshift(sin(pi * x), 2)
  end function

  function shuffled(items)
    integer, intent(in) :: items(:)
    integer :: shuffled(size(items)), i, j
    real(dp) :: chance
    shuffled = items
    do i = size(items), 2, -1
      call random_number(chance)
      j = 1 + int(i * chance)
      if (i /= j) shuffled([i, j]) = shuffled([j, i])
    end do
  end function

  ! Cuts each small cube into six tetrahedra, one for each path along its edges.
  subroutine make_box(divisions)
    integer, intent(in) :: divisions
    integer :: number((divisions + 1)**3), step(3), place(3), v, first, second, made
    step = (divisions + 1)**[0, 1, 2]
    number = shuffled([(v, v = 1, size(number))])
    allocate(vertices(3, size(number)), cells(4, 6 * divisions**3))
    made = 0
    do v = 1, size(number)
      place = mod((v - 1) / step, divisions + 1)
      vertices(:, number(v)) = real(place, dp) / divisions
      if (any(place == divisions)) cycle
      do first = 1, 3
        do second = 1, 3
          if (first == second) cycle
          made = made + 1
          cells(:, made) = shuffled(number(v + [0, step(first), step(first) + step(second), sum(step)]))
        end do
      end do
    end do
  end subroutine

  ! In this mesh a face is known by its centre, which lies on a lattice 12 times as fine.
  ! The DOFs on the boundary share number 1, whose value stays 0.
  integer function number_dofs(divisions) result(count)
    integer, intent(in) :: divisions
    integer, allocatable :: first_number(:, :, :)
    type(feecdb_face) :: face
    integer :: at(3), c, d, i, j
    allocate(first_number(12 * divisions, 12 * divisions, 12 * divisions), source=0)
    allocate(dofs(dim, size(cells, 2)), source=1)
    count = 1
    do d = 1, 3
      do i = 1, feecdb_face_count(e, d)
        call check(feecdb_get_face(e, d, i, face))
        do c = 1, size(cells, 2)
          at = nint(12 * divisions * sum(vertices(:, cells(face%vertices, c)), 2) / (d + 1))
          if (any(at == 0 .or. at == 12 * divisions)) cycle
          associate (first => first_number(at(1), at(2), at(3)))
            if (first == 0) then
              first = count + 1
              count = count + face%dof_count
            end if
            do j = 0, face%dof_count - 1
              dofs(face%first_dof + j, c) = first + j
            end do
          end associate
        end do
      end do
    end do
  end function

  type(table) function reference_table(degree) result(t)
    integer, intent(in) :: degree
    integer :: count
    call check(feecdb_table_size(e, FEECDB_GAUSS, degree, count))
    allocate(t%points(3, count), t%weights(count), t%u(3, dim, count), t%du(3, dim, count))
    call check(feecdb_table(e, FEECDB_GAUSS, degree, t%points, t%weights, t%u, t%du))
  end function

  ! Maps the table to a cell, and orients it: these are the global functions.
  type(table) function table_on(cell) result(t)
    integer, intent(in) :: cell(4)
    real(dp) :: edges(3, 3), jacobian(3, 3), volume
    t = reference
    edges = vertices(:, cell(2:)) - spread(vertices(:, cell(1)), 2, 3)
    jacobian = transpose(edges)
    call check(feecdb_volume(e, jacobian, volume))
    t%points = spread(vertices(:, cell(1)), 2, size(t%weights)) + matmul(edges, reference%points)
    t%weights = volume * reference%weights
    call check(feecdb_push_forward(e, FEECDB_U, jacobian, reference%u, t%u))
    call check(feecdb_push_forward(e, FEECDB_DU, jacobian, reference%du, t%du))
    call check(feecdb_orient(e, FEECDB_T, cell, t%u, axis=2))
    call check(feecdb_orient(e, FEECDB_T, cell, t%du, axis=2))
  end function

  subroutine add(global, c, local)
    real(dp), intent(inout) :: global(:)
    integer, intent(in) :: c
    real(dp), intent(in) :: local(:)
    integer :: i
    do i = 1, dim
      if (dofs(i, c) > 1) global(dofs(i, c)) = global(dofs(i, c)) + local(i)
    end do
  end subroutine

  ! Conjugate gradients on the cells' matrices, with the diagonal as preconditioner.
  function solve(load) result(x)
    real(dp), intent(in) :: load(:)
    real(dp), dimension(size(load)) :: x, residual, direction, image, diagonal
    real(dp) :: current, before, length
    integer :: c, i, step
    diagonal = 0
    diagonal(1) = 1
    do c = 1, size(cells, 2)
      call add(diagonal, c, [(matrices(i, i, c), i = 1, dim)])
    end do
    x = 0
    direction = 0
    residual = load
    before = 1
    do step = 1, 10 * size(load)
      current = sum(residual**2 / diagonal)
      if (current < 1e-12_dp) return
      direction = residual / diagonal + current / before * direction
      image = 0
      do c = 1, size(cells, 2)
        call add(image, c, matmul(matrices(:, :, c), direction(dofs(:, c))))
      end do
      length = current / dot_product(direction, image)
      x = x + length * direction
      residual = residual - length * image
      before = current
    end do
    error stop "conjugate gradients did not converge"
  end function

  real(dp) function l2_error(divisions)
    integer, intent(in) :: divisions
    real(dp), allocatable :: load(:), solution(:)
    type(table) :: t
    integer :: c, p
    call make_box(divisions)
    allocate(load(number_dofs(divisions)), source=0.0_dp)
    allocate(matrices(dim, dim, size(cells, 2)), source=0.0_dp)
    do c = 1, size(cells, 2)
      t = table_on(cells(:, c))
      do p = 1, size(t%weights)
        associate (w => t%weights(p), u => t%u(:, :, p), du => t%du(:, :, p))
          matrices(:, :, c) = matrices(:, :, c) + w * (matmul(transpose(du), du) + matmul(transpose(u), u))
          call add(load, c, w * (2 * pi**2 + 1) * matmul(exact(t%points(:, p)), u))
        end associate
      end do
    end do

    solution = solve(load)
    l2_error = 0
    do c = 1, size(cells, 2)
      t = table_on(cells(:, c))
      do p = 1, size(t%weights)
        associate (found => matmul(t%u(:, :, p), solution(dofs(:, c))))
          l2_error = l2_error + t%weights(p) * sum((found - exact(t%points(:, p)))**2)
        end associate
      end do
    end do
    l2_error = sqrt(l2_error)
    deallocate(vertices, cells, dofs, matrices)
  end function

end program
