<script setup>
import { computed, onMounted, reactive, ref, watch } from 'vue';

const props = defineProps({ id: String, api: Object });
const emit = defineEmits(['saved']);
const form = reactive({ name: '', email: '', country: '', notes: '', agrees: false });
const countries = ref([]);
const error = ref('');
const isSaving = ref(false);
const isValid = computed(() => form.name.trim() && form.email.includes('@') && form.agrees);

onMounted(async () => {
  countries.value = await props.api.countries();
  Object.assign(form, await props.api.load(props.id));
});
watch(form, () => (error.value = ''));

async function save() {
  isSaving.value = true;
  try {
    emit('saved', await props.api.save(props.id, form));
  } catch (failure) {
    error.value = failure.message;
  } finally {
    isSaving.value = false;
  }
}
</script>

<template>
  <form :class="{ busy: isSaving }" @submit.prevent="save">
    <h2>{{ id ? 'Edit the customer' : 'New customer' }}</h2>
    <label>Name <input v-model.trim="form.name" required /></label>
    <label>Email <input v-model="form.email" type="email" /></label>
    <label>
      Country
      <select v-model="form.country">
        <option v-for="country in countries" :key="country.code" :value="country.code">{{ country.name }}</option>
      </select>
    </label>
    <label>Notes <textarea v-model="form.notes" rows="4" /></label>
    <small v-show="form.notes">{{ form.notes.length }} characters</small>
    <label><input v-model="form.agrees" type="checkbox" /> The customer agrees to the terms</label>
    <p v-if="error" role="alert">{{ error }}</p>
    <slot name="actions" :valid="isValid">
      <button :disabled="!isValid || isSaving">{{ isSaving ? 'Saving' : 'Save' }}</button>
    </slot>
  </form>
</template>
