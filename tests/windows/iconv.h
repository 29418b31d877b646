/* Debian packages no iconv for MinGW, and `make test-windows` needs only its declarations. */
#include <stddef.h>

typedef void *iconv_t;

iconv_t iconv_open(const char *to_encoding, const char *from_encoding);
size_t iconv(iconv_t converter, char **from, size_t *from_bytes, char **to, size_t *to_bytes);
int iconv_close(iconv_t converter);
