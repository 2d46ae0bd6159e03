/* Elements from files: an exported one, or a store's. */
#include "../base/errors.h"
#include "../element.h"
#include "hdf5_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_PATH_BYTES = 4096 };

int feecdb_open(const char *path, feecdb_element **element) {
    if (element)
        *element = NULL;
    if (!path || !element)
        return missing_argument(__func__);
    FILE *file = fopen(path, "rb");
    if (!file && (errno == ENOENT || errno == ENOTDIR))
        return fail(FEECDB_NOT_FOUND, "there is no file %s", path);
    if (!file)
        return fail(FEECDB_CANNOT_READ, "cannot read %s: %s", path, strerror(errno));
    (void)fclose(file);
    const int status = open_file(path, element);
    return status == FEECDB_OK ? status : fail(status, "%s: %s", path, feecdb_message(status));
}

static const char *setting(const char *name) {
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

/* Finds the folder that Python uses by default, as a root and the rest of its path. */
static const char *default_store(const char **rest) {
    *rest = "";
    if (setting("FEECDB_STORE"))
        return setting("FEECDB_STORE");
#if defined(_WIN32)
    *rest = "/feecdb/Cache";
    return setting("LOCALAPPDATA");
#else
    *rest = "/feecdb";
    if (setting("XDG_CACHE_HOME"))
        return setting("XDG_CACHE_HOME");
#if defined(__APPLE__)
    *rest = "/Library/Caches/feecdb";
#else
    *rest = "/.cache/feecdb";
#endif
    return setting("HOME");
#endif
}

/* Gives the home folder for a path that starts with ~/, and moves the path on to what follows the
 * ~. For any other path it gives "". */
static const char *expand_home(const char **path) {
#if defined(_WIN32)
    const char *home = setting("USERPROFILE");
    const char *separators = "/\\";
#else
    const char *home = setting("HOME");
    const char *separators = "/";
#endif
    const char *text = *path;
    const bool names_home = text[0] == '~' && (text[1] == '\0' || strchr(separators, text[1]));
    if (!home || !names_home)
        return "";
    *path = text + 1;
    return home;
}

static bool is_word(const char *text, const char *letters) {
    return *text && text[strspn(text, letters)] == '\0';
}

#define UPPER_CASE "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define LOWER_CASE "abcdefghijklmnopqrstuvwxyz"
#define DIGITS "0123456789"
enum { MAX_STEM_BYTES = 128 };

static bool is_custom(const char *family) {
    const size_t length = strlen("custom.");
    return strncmp(family, "custom.", length) == 0 &&
           is_word(family + length, UPPER_CASE LOWER_CASE DIGITS "-_");
}

/* Writes the name of an element's file, and gives its folder, or NULL if the family is misspelt. */
static const char *find_stem(const char *family, int n, int k, int r, char *stem) {
    const char *degrees = strrchr(family, '_');
    if (degrees && is_word(family, UPPER_CASE DIGITS "-_x")) {
        (void)snprintf(stem, MAX_STEM_BYTES, "%.*s_%d%s", (int)(degrees - family), family, k,
                       degrees);
        return "products";
    }
    (void)snprintf(stem, MAX_STEM_BYTES, "%s_%d_%d_%d", family, n, k, r);
    if (is_custom(family))
        return "custom";
    return is_word(family, UPPER_CASE "-") ? family : NULL;
}

int feecdb_open_stored(const char *store, const char *family, int n, int k, int r,
                       const char *variant, feecdb_element **element) {
    if (element)
        *element = NULL;
    if (!family || !element)
        return missing_argument(__func__);
    char stem[MAX_STEM_BYTES];
    const char *folder = find_stem(family, n, k, r, stem);
    if (!folder)
        return fail(FEECDB_INVALID_ARGUMENT,
                    "a family is written as P-, PxP-_2x1_3x2 or custom.MINI, found '%s'", family);
    variant = variant && *variant ? variant : "moments";
    if (!is_word(variant, LOWER_CASE))
        return fail(FEECDB_INVALID_ARGUMENT, "a variant is written as spectral, found '%s'",
                    variant);
    const bool is_default = strcmp(variant, "moments") == 0;
    const char *rest = "";
    const char *root = store && *store ? store : default_store(&rest);
    if (!root || strstr(root, "://"))
        return fail(FEECDB_INVALID_ARGUMENT, "the store must be a folder, found %s",
                    root ? root : "neither FEECDB_STORE nor a home");

    const char *home = expand_home(&root);
    char path[MAX_PATH_BYTES];
    const int length = snprintf(path, sizeof path, "%s%s%s/elements/%s/%s%s%s.h5", home, root, rest,
                                folder, stem, is_default ? "" : ".", is_default ? "" : variant);
    if (length < 0 || length >= MAX_PATH_BYTES)
        return fail(FEECDB_INVALID_ARGUMENT, "the store's path is too long");
    const int status = feecdb_open(path, element);
    if (status == FEECDB_NOT_FOUND)
        return fail(status, "%s %d %d %d %s is not in the store %s%s%s; `feecdb %s", family, n, k,
                    r, variant, home, root, rest,
                    is_custom(family) ? "add` stores it" : "populate` builds it");
    const feecdb_element *found = *element;
    if (!found || (!strcmp(found->family, family) && !strcmp(found->variant, variant) &&
                   found->cell.n == n && found->k == k && found->r == r))
        return status;
    feecdb_close(*element);
    *element = NULL;
    return fail(FEECDB_DAMAGED, "%s holds another element", path);
}
