/* Q28 sections for the Cortex-M0+. core/dsp/q28_filter.c is the twin, and explains the arithmetic.
 * One loop is assembled for each variant of section. Every sum is followed by a branch on overflow, which costs
 * one cycle when not taken. */
#include "dsp/layout.h"

    .syntax unified
    .cpu cortex-m0plus
    .thumb
    .section .text.q28_filter_m0, "ax", %progbits

samples      .req r0
band         .req r1
low          .req r2
error        .req r3 /* a second temporary once the error has been used */
temporary    .req r4
band_gain    .req r5
low_gain     .req r6
product      .req r7
band_shift   .req r8 /* shifts by a register read only its lowest byte */
low_shift    .req r9
tap0         .req r10
tap1         .req r11 /* or, in the forms that have one tap, the narrow shift */
previous     .req r12
samples_end  .req lr

    /* The stack frame. */
    .set SECTION, 0
    .set STATE, 4
    .set REMAINING, 8
    .set NARROW_SHIFT, 12
    .set OUTPUT_SHIFT, 16
    .set BAND_FRACTION, 20
    .set LOW_FRACTION, 24
    .set FRAME_BYTES, 28

    /* q28_state */
    .set STATE_PREVIOUS, 8
    .set STATE_BAND_FRACTION, 12
    .set STATE_LOW_FRACTION, 16

/* Conditional branches reach 256 bytes, so each loop has its rarely run code on both sides of it: three
 * subsections, of which `cold` names the nearer outer one. */
    .set hot, 2

/* Goes to code that sets `register` to the ceiling. The N flag, after `prepare`, tells the sign. */
.macro CLAMP_IF condition, register, ceiling, is_positive, prepare:vararg
    b\condition .Lclamp\@
    .subsection cold
.Lclamp\@:
    \prepare
    ldr \register, \ceiling
    b\is_positive 9f
    negs \register, \register
9:  b .Lresume\@
    .subsection hot
    .if lifting
    lsls \register, temporary
    .endif
.Lresume\@:
.endm

.macro SATURATE register, ceiling
    .set lifting, 0
    CLAMP_IF vs, \register, \ceiling, mi
.endm

/* product <<= output shift, saturating. */
.macro LIFT ceiling
    ldr temporary, [sp, #OUTPUT_SHIFT]
    movs error, product
    lsls error, temporary
    asrs error, temporary
    cmp error, product
    .set lifting, 1
    CLAMP_IF ne, product, \ceiling, pl, cmp product, #0
.endm

/* sum += gain * value. Leaves the shifted product; only the deep family disturbs `error`. */
.macro INTEGRATE family, sum, value, gain, shift, fraction, ceiling
    uxth temporary, \value
    asrs product, \value, #16
    muls temporary, \gain, temporary
    muls product, \gain, product
    lsrs temporary, temporary, #16
    .if \family >= Q28_FAMILY_HIGH
    adcs product, temporary
    adds \sum, \sum, product
    SATURATE \sum, \ceiling
    adds \sum, \sum, product
    .else
    adds product, product, temporary
    mov temporary, \shift
    .if \family == Q28_FAMILY_DEEP
    movs error, product
    rors error, temporary
    asrs product, temporary
    ldr temporary, [sp, #\fraction]
    adds temporary, temporary, error
    str temporary, [sp, #\fraction]
    .else
    asrs product, temporary
    .endif
    adcs \sum, product
    .endif
    SATURATE \sum, \ceiling
.endm

/* product = tap * value; `shift` is asrs for a signed tap and lsrs for an unsigned one. */
.macro MULTIPLY value, tap, shift
    uxth temporary, \value
    asrs error, \value, #16
    mov product, \tap
    muls temporary, product, temporary
    muls product, error, product
    \shift temporary, temporary, #16
    adds product, product, temporary
.endm

.macro MULTIPLY_ADD value, tap
    mov error, \tap
    uxth temporary, \value
    muls temporary, error, temporary
    asrs temporary, temporary, #16
    adds product, product, temporary
    asrs temporary, \value, #16
    muls temporary, error, temporary
    adds product, product, temporary
.endm

/* product += previous, and previous = next. */
.macro ADD_PREVIOUS family, next, ceiling
    mov temporary, previous
    mov previous, \next
    .if \family == Q28_FAMILY_MIRRORED
    subs product, product, temporary
    .else
    adds product, product, temporary
    .endif
    SATURATE product, \ceiling
.endm

.macro SAMPLE family, form, narrow, lifted, ceiling
    ldr error, [samples]
    subs error, error, band
    SATURATE error, \ceiling
    .if \narrow
    .if is_shelf
    ldr temporary, [sp, #NARROW_SHIFT]
    .else
    mov temporary, tap1
    .endif
    asrs error, temporary
    .endif
    subs error, error, low
    SATURATE error, \ceiling

    .if taps_error && \family == Q28_FAMILY_DEEP
    mov previous, error
    .endif
    INTEGRATE \family, band, error, band_gain, band_shift, BAND_FRACTION, \ceiling
    INTEGRATE \family, low, band, low_gain, low_shift, LOW_FRACTION, \ceiling
    .if taps_error && \family == Q28_FAMILY_DEEP
    mov error, previous
    .endif

    .if \form == Q28_FORM_HIGH_PASS
    MULTIPLY error, tap0, lsrs
    .elseif \form == Q28_FORM_LOW_PASS
    .if \family >= Q28_FAMILY_HIGH
    asrs product, product, #1
    .else
    asrs product, product, #2
    .endif
    subs error, low, product
    SATURATE error, \ceiling
    ADD_PREVIOUS \family, error, \ceiling
    .elseif \form == Q28_FORM_HIGH_SHELF
    MULTIPLY error, tap1, asrs
    MULTIPLY_ADD band, tap0
    .else
    MULTIPLY band, tap0, asrs
    .if \form == Q28_FORM_LOW_SHELF
    MULTIPLY_ADD low, tap1
    .endif
    ADD_PREVIOUS \family, product, \ceiling
    .endif

    .if \lifted
    LIFT \ceiling
    .endif
    .if is_shelf || \form == Q28_FORM_PEAK
    ldr temporary, [samples]
    adds product, product, temporary
    SATURATE product, \ceiling
    .endif
    stmia samples!, {product}

    .if \family == Q28_FAMILY_MIRRORED
    negs band, band
    SATURATE band, \ceiling
    negs low, low
    SATURATE low, \ceiling
    .endif
.endm

/* Entered with `error` pointing at the state's `previous` and `temporary` holding the four shifts. */
.macro LOOP family, form, narrow, lifted
    .set is_shelf, (\form == Q28_FORM_LOW_SHELF) || (\form == Q28_FORM_HIGH_SHELF)
    .set taps_error, (\form == Q28_FORM_HIGH_PASS) || (\form == Q28_FORM_HIGH_SHELF)
    .set hot, hot + 3
    .subsection 1
    .word .Lloop\@ + 1
    .subsection hot
.Lloop\@:
    .if \family < Q28_FAMILY_HIGH
    mov band_shift, temporary
    lsrs product, temporary, #8
    mov low_shift, product
    .endif
    .if \narrow
    lsrs product, temporary, #16
    .if is_shelf
    str product, [sp, #NARROW_SHIFT]
    .else
    mov tap1, product
    .endif
    .endif
    .if \lifted
    lsrs product, temporary, #24
    str product, [sp, #OUTPUT_SHIFT]
    .endif
    .if \family == Q28_FAMILY_DEEP
    ldmia error, {error, temporary, product}
    str temporary, [sp, #BAND_FRACTION]
    str product, [sp, #LOW_FRACTION]
    mov previous, error
    .elseif !taps_error
    ldr error, [error]
    mov previous, error
    .endif

.Lsample\@:
    .set cold, hot - 1
    SAMPLE \family, \form, \narrow, \lifted, .Lceiling\@
    .if !\lifted && \family != Q28_FAMILY_DEEP /* the loops that are short enough run two samples a turn */
    .set cold, hot + 1
    SAMPLE \family, \form, \narrow, \lifted, .Lceiling\@
    .endif
    cmp samples, samples_end
    bne .Lsample\@

    ldr error, [sp, #STATE]
    .if !taps_error
    mov temporary, previous
    str temporary, [error, #STATE_PREVIOUS]
    .endif
    .if \family == Q28_FAMILY_DEEP
    ldr temporary, [sp, #BAND_FRACTION]
    str temporary, [error, #STATE_BAND_FRACTION]
    ldr temporary, [sp, #LOW_FRACTION]
    str temporary, [error, #STATE_LOW_FRACTION]
    .endif
    bl .Lstore_state

    .subsection hot + 1
    .balign 4
.Lceiling\@:
    .word Q28_CEILING
.endm

.macro NO_LOOP
    .subsection 1
    .word 0
.endm

/* In the order of Q28_VARIANT. */
.macro FORM family, form
    LOOP \family, \form, 0, 0
    .if \form == Q28_FORM_LOW_SHELF || \form == Q28_FORM_HIGH_SHELF
    LOOP \family, \form, 0, 1
    .else
    NO_LOOP
    .endif
    .if \form == Q28_FORM_PEAK
    LOOP \family, \form, 1, 0
    .else
    NO_LOOP
    .endif
    LOOP \family, \form, 1, 1
.endm

/* void q28_filter_m0(const dsp_section *sections, dsp_state *states, size_t count, dsp_sample *samples)
 * `count` must not be zero. */
    .subsection 0
    .global q28_filter_m0
    .type q28_filter_m0, %function
    .thumb_func
q28_filter_m0:
    push {r4-r7, lr}
    mov r4, r8
    mov r5, r9
    mov r6, r10
    mov r7, r11
    push {r4-r7}
    sub sp, #FRAME_BYTES
    str r0, [sp, #SECTION]
    str r2, [sp, #REMAINING]
    movs samples, r3
    movs error, r1

.Lnext_section: /* `error` points at the state */
    str error, [sp, #STATE]
    ldr r1, [sp, #SECTION]
    ldmia r1!, {r2, temporary, band_gain, low_gain, product}
    mov tap0, product
    ldr product, [r1]
    mov tap1, product
    adds r1, #DSP_SECTION_BYTES - 20
    str r1, [sp, #SECTION]
    movs product, #4 * DSP_BLOCK_FRAMES
    adds product, product, samples
    mov samples_end, product
    uxtb r2, r2
    lsls r2, r2, #2
    adr product, .Lloops
    ldr product, [product, r2]
    ldmia error!, {band, low}
    bx product

.Lwide:
    ldr r1, [sp, #STATE]
    movs r2, samples
    movs band_gain, samples
    ldr r0, [sp, #SECTION]
    subs r0, #DSP_SECTION_BYTES
    bl q28_filter_wide
    movs samples, band_gain
    ldr error, [sp, #STATE]
    b .Lsection_done

.Lstore_state: /* reached by BL for its range; it does not return */
    str band, [error]
    str low, [error, #4]
    subs samples, #4 * DSP_BLOCK_FRAMES
.Lsection_done:
    adds error, #DSP_STATE_BYTES
    ldr temporary, [sp, #REMAINING]
    subs temporary, #1
    str temporary, [sp, #REMAINING]
    bne .Lnext_section

    add sp, #FRAME_BYTES
    pop {r4-r7}
    mov r8, r4
    mov r9, r5
    mov r10, r6
    mov r11, r7
    pop {r4-r7, pc}

    .subsection 1
    .balign 4
.Lloops:
    .irp family, Q28_FAMILY_LOW, Q28_FAMILY_DEEP, Q28_FAMILY_HIGH, Q28_FAMILY_MIRRORED
    .irp form, Q28_FORM_PEAK, Q28_FORM_LOW_SHELF, Q28_FORM_HIGH_SHELF, Q28_FORM_LOW_PASS, Q28_FORM_HIGH_PASS
    FORM \family, \form
    .endr
    .endr
    .subsection 1
    .word .Lwide + 1
