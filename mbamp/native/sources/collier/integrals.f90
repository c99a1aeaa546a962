! From COLLIER's arguments to the C library. Each call also sets the flags.
module mbamp_cll_integrals
  use mbamp
  use mbamp_cll_caches, only: follow_cache_switches
  use mbamp_cll_flags, only: flag_error, flag_inaccuracy, keep_note, message_length
  use mbamp_cll_layouts, only: component_layout, form_factor_layout, layout_type, list_entries
  use mbamp_cll_numbers, only: dp
  use mbamp_cll_refusals, only: are_real, holds, is_offered
  use mbamp_cll_results, only: has_room, result_type
  use mbamp_cll_settings, only: current_settings, settings_type
  implicit none
  private
  public :: computed_components, computed_form_factors, computed_derivatives

  ! COLLIER takes an accuracy of 0, and the C library does not. No double meets either.
  real(dp), parameter :: tightest_rtol = 1e-30_dp

contains

  type(result_type) function computed_components(lines, rank, offsets, invariants, masses2) result(integral)
    integer, intent(in) :: lines, rank
    complex(dp), intent(in) :: offsets(:, :), invariants(:), masses2(:)

    if (.not. can_start(integral, lines, component_layout(rank), invariants, masses2)) return
    if (.not. holds(size(offsets, 1) == 4 .and. size(offsets, 2) >= lines - 1, "MomVec is not of shape (0:3, N - 1)")) return
    if (.not. are_real(4*(lines - 1), offsets(:, :lines - 1), "momenta")) return
    block
      real(dp) :: legs(4, lines), squares(lines*(lines - 1)/2)
      integer :: status, statuses(1)

      legs(:, :lines - 1) = real(offsets(:, :lines - 1))
      legs(:, lines) = 0
      legs(:, 2:) = legs(:, 2:) - real(offsets(:, :lines - 1))
      squares = real(invariants(:size(squares)))
      status = mbamp_tensor_integrals_many(1, lines, rank, legs, size(squares), squares, masses2, options(), &
                                           integral%values, integral%ultraviolet, integral%errors, statuses)
      call finish(integral, status, squares, masses2(:lines), maxval(abs(legs)))
    end block
  end function computed_components

  type(result_type) function computed_form_factors(lines, rank, invariants, masses2) result(integral)
    integer, intent(in) :: lines, rank
    complex(dp), intent(in) :: invariants(:), masses2(:)

    if (.not. can_start(integral, lines, form_factor_layout(lines, rank), invariants, masses2)) return
    block
      real(dp) :: squares(lines*(lines - 1)/2)
      integer :: status, statuses(1)

      squares = real(invariants(:size(squares)))
      status = mbamp_form_factors_many(1, lines, rank, squares, masses2, options(), &
                                       integral%values, integral%ultraviolet, integral%errors, statuses)
      call finish(integral, status, squares, masses2(:lines), 0.0_dp)
    end block
  end function computed_form_factors

  type(result_type) function computed_derivatives(rank, invariants, masses2) result(integral)
    integer, intent(in) :: rank
    complex(dp), intent(in) :: invariants(1), masses2(2)
    integer :: status

    if (.not. can_start(integral, 2, form_factor_layout(2, rank), invariants, masses2)) return
    status = mbamp_bubble_derivatives(rank, real(invariants(1)), masses2, options(), &
                                      integral%values, integral%ultraviolet, integral%errors)
    call finish(integral, status, real(invariants), masses2, 0.0_dp)
  end function computed_derivatives

  logical function can_start(integral, lines, layout, invariants, masses2)
    type(result_type), intent(out) :: integral
    integer, intent(in) :: lines
    type(layout_type), intent(in) :: layout
    complex(dp), intent(in) :: invariants(:), masses2(:)

    can_start = is_offered(lines, layout%rank, invariants, masses2)
    if (can_start) can_start = has_room(integral, layout)
    call follow_cache_switches()
  end function can_start

  type(mbamp_options) function options()
    type(settings_type), pointer :: settings
    real(dp) :: rtol

    settings => current_settings()
    rtol = max(tightest_rtol, min(settings%required_accuracy, settings%critical_accuracy))
    options = mbamp_options(settings%mu2_uv, settings%mu2_ir, rtol, MBAMP_COLLIER)
  end function options

  subroutine finish(integral, status, squares, masses2, largest_component)
    type(result_type), intent(inout) :: integral
    integer, intent(in) :: status
    real(dp), intent(in) :: squares(:), largest_component
    complex(dp), intent(in) :: masses2(:)
    character(len=message_length) :: reason
    real(dp) :: energy

    if (status == MBAMP_FAILED) then
      call mbamp_copy_message(reason, len(reason))
      call flag_error(reason)
      return
    end if
    call mbamp_copy_message(reason, 1) ! Nearly always there is none.
    if (reason(1:1) /= " ") then
      call mbamp_copy_message(reason, len(reason))
      if (index(reason, "rounding noise") > 0) call keep_note(reason)
    end if
    if (status == MBAMP_NOT_CONVERGED) then
      energy = max(largest_component, sqrt(maxval([abs(squares), abs(masses2)])))
      call flag_inaccuracy(misses_critical_accuracy(integral, energy))
    end if
    call put_in_deltas(integral)
    integral%is_valid = .true.
  end subroutine finish

  ! As for `rtol`, the largest error is set against the largest value, once all have one mass dimension.
  logical function misses_critical_accuracy(integral, energy) result(misses)
    type(result_type), intent(in) :: integral
    real(dp), intent(in) :: energy
    type(settings_type), pointer :: settings
    integer :: dimensions(size(integral%ultraviolet))
    real(dp) :: units(size(dimensions))

    misses = .true.
    if (.not. all(integral%errors <= huge(energy))) return
    call list_entries(integral%layout, dimensions=dimensions)
    units = max(energy**dimensions, tiny(energy))
    settings => current_settings()
    misses = maxval(maxval(integral%errors, 2)/units) > settings%critical_accuracy*maxval(maxval(abs(integral%values), 2)/units)
  end function misses_critical_accuracy

  ! COLLIER's value is c_0 + Delta_UV uv + Delta_IR1 (c_-1 - uv) + Delta_IR2 c_-2.
  subroutine put_in_deltas(integral)
    type(result_type), intent(inout) :: integral
    type(settings_type), pointer :: settings

    settings => current_settings()
    associate (uv => settings%delta_uv, ir1 => settings%delta_ir1, ir2 => settings%delta_ir2, &
               values => integral%values, ultraviolet => integral%ultraviolet, errors => integral%errors)
      values(:, 0) = values(:, 0) + uv*ultraviolet + ir1*(values(:, -1) - ultraviolet) + ir2*values(:, -2)
      ! The error of the ultraviolet pole is within that of the simple pole.
      errors(:, 0) = errors(:, 0) + share(abs(ir1) + abs(uv - ir1), errors(:, -1)) + share(abs(ir2), errors(:, -2))
    end associate
  end subroutine put_in_deltas

  ! An error may be infinite, and 0 times that must not give NaN.
  elemental real(dp) function share(weight, error)
    real(dp), intent(in) :: weight, error

    share = 0
    if (weight > 0) share = weight*error
  end function share

end module mbamp_cll_integrals
