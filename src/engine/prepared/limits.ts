/** A text is sent plainly this often first, since most of an application's texts may never return. */
export const USES_BEFORE_PREPARING = 5
/** For the texts that are counted, and for those that each connection keeps. */
export const MAX_PREPARED_TEXTS = 200
/** A longer text is a bulk write or a long list, whose length differs each time. */
export const MAX_PREPARED_LENGTH = 30_000
