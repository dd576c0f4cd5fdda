import { api } from '/shared/api.js'
import { h, icon, replace } from '/shared/dom.js'
import { field, iconButton, openDialog, select, toast } from '/shared/widgets.js'

const input = (name, type, value) => h('input', { name, type, value, required: true })

function newContractDialog(clients, corners, onSaved) {
  const year = new Date().getFullYear()
  openDialog({
    title: 'New contract',
    body: [
      h(
        'div',
        { class: 'row' },
        field('Client', select({ name: 'client' }, [...clients])),
        field('Name', h('input', { name: 'name', maxlength: 80, required: true })),
      ),
      h(
        'div',
        { class: 'row' },
        field('Images from', input('firstDay', 'date', '2020-01-01')),
        field('Up to and including', input('lastDay', 'date', `${year}-12-31`)),
      ),
    ],
    async onSubmit(data) {
      const area = { type: 'Polygon', coordinates: [[...corners, corners[0]]] }
      await api.post('/contracts', { ...Object.fromEntries(data), area })
      toast('The contract holds from now on.')
      await onSaved()
    },
  })
}

/** The list of contracts. Who `sells` can end one, and draw a new one corner by corner. */
export async function contractsPanel(map, sells) {
  const clients = new Map(sells ? (await api.get('/clients')).map((c) => [c.id, c.name]) : [])
  const list = h('ul', { class: 'contracts' })
  const tools = h('div', { class: 'row' })
  let corners

  function end({ id, name }) {
    openDialog({
      title: `End “${name}”?`,
      body: h('p', {}, 'The client loses the images that no other contract covers.'),
      submitLabel: 'End contract',
      danger: true,
      onSubmit: () => api.delete(`/contracts/${id}`).then(load),
    })
  }

  function item(feature) {
    const { name, client, firstDay, lastDay } = feature.properties
    return h(
      'li',
      { class: 'row' },
      h(
        'div',
        { class: 'grow' },
        h('strong', {}, name),
        sells && h('small', {}, clients.get(client)),
        h('small', {}, `${firstDay} to ${lastDay}`),
      ),
      iconButton('search', `Zoom to ${name}`, { onclick: () => map.zoomTo(feature) }),
      sells && iconButton('trash', `End ${name}`, { onclick: () => end(feature.properties) }),
    )
  }

  function draw(next) {
    corners = next
    map.sketch(corners ?? [], { closed: true })
    if (!corners) {
      return replace(tools, h('button', { onclick: () => draw([]) }, icon('plus'), 'New contract'))
    }
    const finish = () => newContractDialog(clients, corners, load)
    replace(
      tools,
      h('p', { class: 'notice' }, 'Click the corners of the area on the map.'),
      h('button', { class: 'primary', disabled: corners.length < 3, onclick: finish }, 'Finish'),
      h('button', { onclick: () => draw(undefined) }, 'Cancel'),
    )
  }

  async function load() {
    const { features } = await api.get('/contracts')
    map.showContracts(features)
    replace(list, features.length ? features.map(item) : h('li', { class: 'muted' }, 'None yet.'))
    if (sells) draw(undefined)
  }

  await load()
  const title = h('h2', {}, sells ? 'Contracts' : 'Your contracts')
  return {
    element: h('section', { class: 'card padded stack tight' }, title, list, sells && tools),
    isDrawing: () => corners !== undefined,
    addCorner: (position) => draw([...corners, position]),
  }
}
