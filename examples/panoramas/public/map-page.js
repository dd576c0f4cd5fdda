import { api, withQuery } from '/shared/api.js'
import { debounce, h, icon, replace } from '/shared/dom.js'
import { field, masked } from '/shared/widgets.js'
import { contractsPanel } from './contracts.js'
import { createMap } from './map.js'

const PATHS = { licensed: '/images', unlicensed: '/unlicensed-images' }
const takenAt = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short' })

const toggle = (input, ...label) => h('label', { class: 'row toggle' }, input, label)
const checkbox = (name, checked) => h('input', { type: 'checkbox', name, checked })
const number = (name, value, max) =>
  h('input', { type: 'number', name, value, min: 0, max, required: true })

const day = (name) => h('input', { type: 'date', name, min: '1000-01-01', max: '2999-12-31' })

function picture(id) {
  const src = `/images/${encodeURIComponent(id)}/picture`
  const image = h('img', { class: 'picture', src, alt: 'The street at this image’s place' })
  return h('a', { href: src, target: '_blank' }, image)
}

function imageDetails(title, { properties: { id, metres, ...rest } }, kind) {
  const isLicensed = kind === 'licensed'
  return [
    h('h2', {}, title),
    isLicensed && picture(id),
    h('p', {}, isLicensed ? h('code', {}, id) : masked(id)),
    h('p', { class: 'muted' }, `Taken ${takenAt.format(new Date(rest.takenAt))}`),
    metres !== undefined && h('p', { class: 'muted' }, `${Math.round(metres)} m from your click`),
    !isLicensed && h('p', {}, 'No contract of yours covers it. The sales desk can add one.'),
  ]
}

function layerRow(kind, title, kmlTokens) {
  const count = h('strong', { class: 'number', 'data-count': kind }, '…')
  const links = h('small', { class: 'row downloads' })
  const dot = h('span', { class: `dot ${kind}` })
  const label = toggle(checkbox(kind, true), dot, h('span', { class: 'grow' }, title), count)
  const link = (query, format, name) => {
    const token = format === 'kml' ? kmlTokens[PATHS[kind]] : undefined
    const href = withQuery(PATHS[kind], { ...query, format, token })
    const title = token && 'For a day, this link works for anyone who has it, in a map program too.'
    return h('a', { href, title, download: `${kind}.${format}` }, icon('download'), name)
  }
  return {
    kind,
    element: h('div', {}, label, links),
    show(query, { features, truncated }) {
      count.textContent = features.length.toLocaleString('en') + (truncated ? '+' : '')
      replace(links, link(query, 'geojson', 'GeoJSON'), link(query, 'kml', 'KML'))
    },
  }
}

export async function showMapPage(main) {
  replace(main, h('p', { class: 'empty', role: 'status' }, 'Loading the map…'))
  const [{ functions, kmlTokens }, town] = await Promise.all([api.get('/me'), api.get('/town')])
  const sells = functions.includes('sell-contracts')
  const layers = [layerRow('licensed', sells ? 'All images' : 'Licensed', kmlTokens)]
  if (functions.includes('unlicensed-images'))
    layers.push(layerRow('unlicensed', 'Not licensed', kmlTokens))

  const thresholds = h(
    'div',
    { class: 'row thresholds', hidden: true },
    field('Within metres', number('metres', 20, 100)),
    field('Later by days', number('days', 30, 36500)),
  )
  const filters = h(
    'form',
    { class: 'card padded stack tight', onsubmit: (event) => event.preventDefault() },
    h('h2', {}, 'In this window'),
    layers.map(({ element }) => element),
    h('div', { class: 'period' }, field('Taken from', day('from')), field('Up to', day('until'))),
    toggle(checkbox('newest'), 'Newest only'),
    thresholds,
  )
  const details = h(
    'section',
    { class: 'card padded stack tight', 'aria-live': 'polite', id: 'details' },
    h('h2', {}, 'Nearest image'),
    h('p', { class: 'muted' }, 'Click the map to find the nearest image that you may open.'),
  )
  const side = h('aside', { class: 'stack' }, filters, details)
  const canvas = h('div', { class: 'card map', role: 'application', 'aria-label': 'Map' })
  replace(main, h('div', { class: 'map-page' }, canvas, side))
  const map = createMap(canvas, town)

  const period = () => ({ from: filters.elements.from.value, until: filters.elements.until.value })

  let latest
  async function loadImages() {
    const { newest, metres, days } = filters.elements
    thresholds.hidden = !newest.checked
    metres.disabled = days.disabled = !newest.checked
    if (!metres.reportValidity() || !days.reportValidity()) return
    // Quietly: a date is invalid for as long as its year is half typed.
    if (!filters.checkValidity()) return
    const outdated = newest.checked && { newest: true, metres: metres.value, days: days.value }
    const query = (latest = { bbox: map.bbox(), ...period(), ...outdated })
    const replies = await Promise.all(layers.map(({ kind }) => api.get(PATHS[kind], query)))
    if (query !== latest) return
    const shown = { licensed: [], unlicensed: [] }
    layers.forEach(({ kind, show }, index) => {
      show(query, replies[index])
      if (filters.elements[kind].checked) shown[kind] = replies[index].features
    })
    map.showImages(shown)
  }

  async function showNearest([lon, lat]) {
    const [nearest] = (await api.get('/images/nearest', { lon, lat, ...period() })).features
    map.sketch(nearest ? [[lon, lat], nearest.geometry.coordinates] : [])
    if (nearest) return replace(details, imageDetails('Nearest image', nearest, 'licensed'))
    replace(
      details,
      h('h2', {}, 'Nearest image'),
      h('p', {}, 'You have no licensed image from this period.'),
    )
  }

  const contracts = await contractsPanel(map, sells)
  side.append(contracts.element)
  map.onClick((position, picked) => {
    if (contracts.isDrawing()) return contracts.addCorner(position)
    if (!picked) return showNearest(position)
    map.sketch([picked.feature.geometry.coordinates])
    replace(details, imageDetails('Image', picked.feature, picked.kind))
  })
  map.onMove(debounce(loadImages))
  filters.addEventListener('change', loadImages)
  await loadImages()
}
