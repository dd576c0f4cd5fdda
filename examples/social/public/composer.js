import { api } from '/shared/api.js'
import { h } from '/shared/dom.js'
import { field, form } from '/shared/widgets.js'
import { tagsIn } from './wording.js'

const MAX_PICTURE_LENGTH = 65_000

/** Shrinks the photo until the server takes it. Drawing it again also drops its EXIF location. */
async function asSmallJpeg(file) {
  const image = await createImageBitmap(file).catch((cause) => {
    throw new Error(`${file.name} is not a picture that this browser can read.`, { cause })
  })
  for (let scale = Math.min(1, 960 / Math.max(image.width, image.height)); ; scale *= 0.8) {
    const [width, height] = [image.width, image.height].map((size) => Math.ceil(size * scale))
    const canvas = h('canvas', { width, height })
    canvas.getContext('2d').drawImage(image, 0, 0, width, height)
    const url = canvas.toDataURL('image/jpeg', 0.75)
    if (url.length <= MAX_PICTURE_LENGTH) return url
  }
}

export function composer(change) {
  async function publish(data) {
    const file = data.get('photo')
    const picture = file.name ? await asSmallJpeg(file) : undefined
    const post = { body: data.get('body'), tags: tagsIn(data.get('tags')), picture }
    await change(api.post('/posts', post))
    element.reset()
  }
  const element = form(
    publish,
    h('textarea', {
      name: 'body',
      required: true,
      maxlength: 2000,
      rows: 2,
      placeholder: 'What’s new? Only you see it, unless one of your rules covers it.',
      'aria-label': 'New post',
    }),
    h(
      'div',
      { class: 'row bottom' },
      field('Tags', h('input', { name: 'tags', placeholder: 'public, party' })),
      field('Photo', h('input', { name: 'photo', type: 'file', accept: 'image/*' })),
      h('button', { class: 'primary' }, 'Post'),
    ),
  )
  return h('section', { class: 'card padded' }, element)
}
