#include "locate.h"

#include <stdio.h>
#include <string.h>

static int decode(char path[LONGEST_PATH], const char *spelled)
{
    size_t digits = spelled && spelled[0] == 'x' ? strspn(++spelled, "0123456789abcdef") : 0;
    if (!digits || digits % 2 || spelled[digits] || digits / 2 >= LONGEST_PATH)
        return 0;
    for (size_t i = 0; i < digits / 2; i++)
        sscanf(spelled + 2 * i, "%2hhx", (unsigned char *)&path[i]);
    path[digits / 2] = '\0';
    return 1;
}

/* Keeps the first fault of a file that exists, as the one most worth telling. */
static int attempt(Tile *tile, const char *path, TileKey key, const char **fault, char *culprit)
{
    const char *found = tile_read(tile, path, key);
    if (found && found != TILE_MISSING && *fault == TILE_MISSING) {
        *fault = found;
        strcpy(culprit, path);
    }
    return !found;
}

const char *locate_tile(Tile *tile, const char *spelled, const char *const *folders, size_t count,
                        TileKey key, char culprit[LONGEST_PATH])
{
    char written[LONGEST_PATH], candidate[LONGEST_PATH];
    *tile = (Tile){0};
    if (!decode(written, spelled)) {
        strcpy(culprit, "on the .model card");
        return "is not spelled as Manyport writes it";
    }
    const char *fault = TILE_MISSING;
    strcpy(culprit, written);
    for (size_t cut = strlen(written); cut-- > 0;)
        for (size_t i = 0; written[cut] == '/' && i < count; i++)
            if (folders[i] &&
                snprintf(candidate, LONGEST_PATH, "%s%s", folders[i], written + cut) < LONGEST_PATH &&
                attempt(tile, candidate, key, &fault, culprit))
                return NULL;
    return attempt(tile, written, key, &fault, culprit) ? NULL : fault;
}
