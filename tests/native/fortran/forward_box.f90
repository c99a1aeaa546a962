! Massless boxes of rank four, called as MadLoop calls them. Each is an event, with the lower ranks first to fill the cache.
! For Delta = 0 and 1 it prints both flags, the errors by rank, and the components.
program forward_box
  use collier
  implicit none
  integer, parameter :: dp = kind(1d0), rank = 4
  complex(dp), parameter :: masses2(4) = 0
  real(dp) :: offsets(0:3, 3), invariants(6), errors(0:rank), required, critical, mu2
  complex(dp) :: T(70), Tuv(70)
  integer :: boxes, box, delta, lower, accuracy, error
  logical :: has_cache

  read (*, *) boxes, has_cache, required, critical
  call Init_cll(4, rank, "")
  call SetReqAcc_cll(required)
  call SetCritAcc_cll(critical)
  if (has_cache) call InitCacheSystem_cll(1, 4)
  do box = 1, boxes
    read (*, *) mu2, offsets, invariants
    call SetMuUV2_cll(mu2)
    call SetMuIR2_cll(mu2)
    call InitEvent_cll(1)
    do lower = 0, rank - 1
      call TNten_cll(T, Tuv, cmplx(offsets, kind=dp), cmplx(invariants, kind=dp), masses2, 4, lower)
    end do
    do delta = 0, 1
      call InitAccFlag_cll()
      call SetDeltaUV_cll(real(delta, dp))
      call SetDeltaIR_cll(real(delta, dp), 0.0_dp)
      call TNten_cll(T, Tuv, cmplx(offsets, kind=dp), cmplx(invariants, kind=dp), masses2, 4, rank, errors)
      call GetAccFlag_cll(accuracy)
      call GetErrFlag_cll(error)
      print "(2i4, *(es26.17e3))", accuracy, error, errors, T
    end do
  end do
end program forward_box
