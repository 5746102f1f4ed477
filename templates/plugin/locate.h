/* Finding the side file, from the path at which it was written. */
#ifndef MANYPORT_LOCATE_H
#define MANYPORT_LOCATE_H

#include "tile.h"

enum { LONGEST_PATH = 4096 };

/* `spelled` is an "x" and then the path in hexadecimal, since ngspice changes the case of a
 * parameter and acts on words in it. Each tail of that path, shortest first, is tried under each
 * of `folders` that is not NULL, and then the path itself. The checksum tells which file is ours.
 *
 * Returns NULL, or else what is wrong, with the file that it concerns in `culprit`.
 */
const char *locate_tile(Tile *tile, const char *spelled, const char *const *folders, size_t count,
                        TileKey key, char culprit[LONGEST_PATH]);

#endif
