#ifndef DOPPIO_HOST_FILTERS_MERGE_H
#define DOPPIO_HOST_FILTERS_MERGE_H

#include "dsp/filter_design.h"

/* Fits `excess` fewer peaks and shelves to the curve of those that there are, and gives the worst error from 20 Hz to
 * 20 kHz. Other bands stay, and come first. Returns false, having changed nothing, if there are too few to merge. */
bool merge_bands(filter_band *bands, size_t *count, size_t excess, uint32_t rate_hz, double *worst_error_db);

#endif
