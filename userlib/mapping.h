/* SPDX-License-Identifier: MIT */
#ifndef LIBRCHEAP_MAPPING_H
#define LIBRCHEAP_MAPPING_H

#include <rcheap/view.h>

/* Map the client's present file over the same addresses, which lets go of the old one. */
int rcheap_mapping_renew(struct rcheap *heap);
void rcheap_mapping_free(struct rcheap_view *view);

#endif /* LIBRCHEAP_MAPPING_H */
