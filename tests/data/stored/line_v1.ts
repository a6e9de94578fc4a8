! Modal S-parameters from gsm, one port a mode. The 50 ohm reference is nominal.
[Version] 2.0
# Hz S RI R 50.0 
[Number of Ports] 4
[Number of Frequencies] 1
[Reference] 50.0 50.0 50.0 50.0
! Port[1] = 1:TE10
! Port[2] = 1:TE20
! Port[3] = 2:TE10
! Port[4] = 2:TE20
[Network Data]
!freq ReS11 ImS11 ReS12 ImS12 ReS13 ImS13
! ReS14 ImS14
! ReS21 ImS21 ReS22 ImS22 ReS23 ImS23
! ReS24 ImS24
! ReS31 ImS31 ReS32 ImS32 ReS33 ImS33
! ReS34 ImS34
! ReS41 ImS41 ReS42 ImS42 ReS43 ImS43
! ReS44 ImS44
!
10000000000.0 0.0 0.0 0.0 0.0 0.4467492592283987 -0.8946592085139888 0.0 0.0
 0.0 0.0 0.0 0.0 0.0 0.0 0.28801773695982635 0.0
 0.4467492592283987 -0.8946592085139888 0.0 0.0 0.0 0.0 0.0 0.0
 0.0 0.0 0.28801773695982635 0.0 0.0 0.0 0.0 0.0
[End]
