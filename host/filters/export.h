/* A channel's filters as another tool's text. */
#ifndef DOPPIO_HOST_FILTERS_EXPORT_H
#define DOPPIO_HOST_FILTERS_EXPORT_H

#include "filters/filter_file.h"

/* `channels` has a bit for one or two of them; two that differ need FORMAT_APO. An input brings its preamp and its
 * delay; an output only its filters. What holds for one rate is made for `rate_hz`. For the caller to free. */
char *export_filters(const settings *all, uint32_t channels, filter_format format, uint32_t rate_hz, report *outcome);

#endif
