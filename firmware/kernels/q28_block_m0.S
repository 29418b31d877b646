/* Twins of some loops of core/dsp/q28_block.c. Four words move in five cycles, where the compiler takes eight. */
#include "dsp/layout.h"

    .syntax unified
    .cpu cortex-m0plus
    .thumb
    .text

.macro FUNCTION name
    .global \name
    .type \name, %function
    .thumb_func
\name:
    push {r4-r7, lr}
    movs r2, #4 * DSP_BLOCK_FRAMES
    adds r2, r0
.endm

.macro CONVERSION name, half, shift
    FUNCTION \name
1:
.rept 3
    ldm r0!, {r4-r7}
.irp word, r4, r5, r6, r7
    .if \half
    adds \word, #\half
    .endif
    asrs \word, #\shift
.endr
    stm r1!, {r4-r7}
.endr
    cmp r0, r2
    bne 1b
    pop {r4-r7, pc}
.endm

    CONVERSION q28_from_pcm_m0, 0, 3
    CONVERSION q28_to_unclipped_pcm24_m0, 16, 5

    .global q28_scale_down_m0
    .type q28_scale_down_m0, %function
    .thumb_func
q28_scale_down_m0:
    push {r4-r7, lr}
    movs r4, #4 * DSP_BLOCK_FRAMES
    adds r4, r0
    mov lr, r4
1:
.rept 4
    ldm r0!, {r5-r7}
.irp word, r5, r6, r7
    uxth r4, \word
    asrs \word, #16
    muls r4, r1
    muls \word, r1
    asrs r4, #16
    adds \word, r4
    lsls \word, #1
    asrs \word, r2
.endr
    stm r3!, {r5-r7}
.endr
    cmp r0, lr
    bne 1b
    pop {r4-r7, pc}

/* A new peak is the rare case, so it is the one that branches. */
.macro LOOK word
    asrs r3, \word, #31
    eors \word, r3
    cmp \word, r1
    bhi .Lhigher\@
.Lresume\@:
    .subsection 1
.Lhigher\@:
    movs r1, \word
    b .Lresume\@
    .subsection 0
.endm

    FUNCTION q28_peak_m0
    movs r1, #0
1:
.rept 3
    ldm r0!, {r4-r7}
.irp word, r4, r5, r6, r7
    LOOK \word
.endr
.endr
    cmp r0, r2
    bne 1b
    movs r0, r1
    pop {r4-r7, pc}
