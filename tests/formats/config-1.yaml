version: 1
master_volume: -6 dB
loudness: {reference: 80 dB, intensity: 50}
leveller: {amount: 30, speed: fast}
crossfeed: {frequency: 800 Hz, feed: 6 dB}
mute_pin: {pin: 17, hold: 10 ms}

inputs:
  both:
    preamp: -3 dB
    eq:
      - {type: peak, frequency: 48 Hz, q: 4, gain: -6 dB}
      - {type: high_shelf, frequency: 9 kHz, gain: 2 dB}

outputs:
  1:
    delay: 41 cm
    eq: &low
      - {type: linkwitz_riley_low_pass, frequency: 2 kHz, order: 4}
      - {type: linkwitz_transform, frequency: 60 Hz, q: 0.9, target_frequency: 40 Hz, target_q: 0.7}
  2: {eq: *low, dither: 16}
  3:
    from: {left: -2 dB, right: {gain: -20 dB, invert: true}}
    gain: -2.5 dB
    limiter: {peak: -9 dB, rms: -15 dB}
    eq:
      - {type: bessel_high_pass, frequency: 2 kHz, order: 3}
      - {type: biquad, coefficients: [1, -1.2, 0.5, -1.1, 0.45], rate: 48000}
  sub: {from: mono, invert: true}
