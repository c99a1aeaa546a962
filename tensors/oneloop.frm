* A one-loop numerator as polynomials in Feynman parameters, one for each shifted dimension.
*
* Line i carries k + qi, and q0 = 0. With P = x1 q1 + ... and k = K - P, the denominator depends on K.K alone.
* A term with 2r powers of K is then (-1/2)^r times the sum of all pairings of them, in d + 2r dimensions.

Symbols d, shift, power, square, n, m;
Vectors k, K, P, v;
Tensor T;
CFunction rising;
AutoDeclare Symbol x;
AutoDeclare Vector q;

* All (v.k)^m (k.k)^j with m + 2j <= RANK and j <= SQUARES, each marked by power^m square^j.
#procedure generic(NAME, RANK, SQUARES)
  Local `NAME' =
  #do j = 0, `SQUARES'
    #do m = 0, {`RANK' - 2*`j'}
      + power^`m' * square^`j' * v.k^`m' * k.k^`j'
    #enddo
  #enddo
  ;
#endprocedure

* Shift the loop momentum and average over K. The result is marked by shift^r.
#procedure average
  id k = K - P;
  .sort
* Pairing K.K with itself and with 2r other powers of K gives d + 2r.
  id K.K^n? = rising(n);
  Multiply T;
  repeat id T(?a) * K.v = T(?a, v);
  repeat id T(?a) * K.P = T(?a, P);
  id T(?a) = dd_(?a) * rising(nargs_(?a), 0);
  id rising(n?odd_, 0) = 0;
  id rising(n?) * rising(m?, 0) = (-shift/2)^(m/2) * rising(m, n);
  repeat id rising(m?, n?pos_) = -shift/2 * (d + m) * rising(m + 2, n - 1);
  id rising(m?, 0) = 1;
  .sort
#endprocedure

* Write out P for a loop of LINES lines.
#procedure parameters(LINES)
  #$along = 0;
  #$squared = 0;
  #do i = 1, `LINES' - 1
    #$along = $along + x`i' * q`i'.v;
    #do j = 1, `LINES' - 1
      #$squared = $squared + x`i' * x`j' * q`i'.q`j';
    #enddo
  #enddo
  id P.v = $along;
  .sort
  id P.P = $squared;
  .sort
#endprocedure
